// The methods of arrays, Map and Set, in the JavaScript that the evaluator inlines like any other. None of it is ever run.
// Where the real method would throw, skip a hole or see its array shrink, these hand the run back. They make no closure.
export * from './arrays.ts'
export * from './callbacks.ts'
export * from './collections.ts'
export * from './iterators.ts'
export * from './lists.ts'
export * from './sort.ts'
