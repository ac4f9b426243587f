import fc from 'fast-check'
import { expect, test } from 'vitest'
import { readDataFile } from '../../src/data/index.ts'
import { fixture, matrix, read, refusal } from './helpers.ts'

const TABLE = matrix([1.5, -2], [3, 400])
const PLAIN = '1.5 -2\n3 400\n'

const ENCODINGS: Record<string, (text: string) => Buffer> = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-8 with a mark': (text) => Buffer.from(`\ufeff${text}`),
  'UTF-16LE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'UTF-16BE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  'UTF-16LE without a mark': (text) => Buffer.from(text, 'utf16le'),
  'UTF-16BE without a mark': (text) => Buffer.from(text, 'utf16le').swap16(),
  'a code page': (text) => Buffer.from(text, 'latin1'),
}

test("Octave's save -ascii", async () => {
  expect((await readDataFile(fixture('octave-table.txt'), [])).value).toEqual(matrix([1, 2, 3], [4, 5, 6]))
})

test.each([
  '1.5,-2\r3,400',
  '  1.5   -2 \r\r\n\n  3   400\n\x1a',
  '1.5, -2;\n3, 400;',
  '1.5;-2;\n;;\n"";""\n3;400;;',
  '1.5,\t-2\n3\t400\t',
  '"1.5","-2"\n\'3\'," 400 "',
  '% µs, 5%\n# 1 2 3\n1.5 -2 % 7\n3 400# 8\n"% a, b",',
  '+.15D+01 \u22122.\n3d0\u00a0 4E2',
])('%j is read without a note', async (text) => {
  expect(await read('a.txt', text)).toMatchObject({ value: TABLE, notes: [] })
})

test.each([
  ['1,5;-2\n3;400,0', /line 1: commas were read as decimal marks/],
  ['1,5\t-2\n3\t400', /decimal marks/],
  ['"1,5",-2\n"3","400"', /decimal marks/],
  [`gain phase\n${PLAIN}`, /line 1: skipped the title or header "gain phase"/],
  [`Taps for 48 kHz\n\nb0 b1\n${PLAIN}`, /48 kHz.*line 3: .*b0 b1/],
  ['Table 1\n1.5,-2\n3,400', /Table 1/],
  ['f,gain\nHz,-\n1.5,-2\n3,400', /line 2: skipped/],
  ['sep=;\n1.5;-2\n3;400', /sep=/],
  [',1.5,-2\n,3,400', /empty in every row/],
  ['1.5\t\t-2\n3\t\t400', /empty in every row/],
])('%j is read with a note', async (text, note) => {
  const { value, notes } = await read('a.txt', text)
  expect(value).toEqual(TABLE)
  expect(notes.join(' ')).toMatch(note)
})

test('special values', async () => {
  const { value } = await read('a.txt', 'NaN nan NA Inf -inf +Infinity -0')
  expect(value).toEqual(matrix([NaN, NaN, NaN, Infinity, -Infinity, Infinity, -0]))
})

test('two columns of integers are noted, unless a header or another row settles it', async () => {
  const value = matrix([1, 2], [3, 4])
  expect(await read('a.csv', '1,2\n3,4')).toMatchObject({
    value,
    notes: [expect.stringMatching(/two columns/)],
  })
  expect(await read('a.csv', '1,2\n3.0,4')).toMatchObject({ value, notes: [] })
  expect((await read('a.csv', 'h,min\n1,02\n3,04')).value).toEqual(value)
})

test.each([
  ['1 2\n\n3', /line 3: this row has 1 number, but line 1 has 2/],
  ['1,,3\n4,,6', /line 1: the cell after number 1 is empty/],
  ['1\t\t3\n4\t5\t', /line 2: .*empty cells in different places/],
  [',1,2\n3,4,', /line 2: .*empty cells in different places/],
  ['1 2\n3 x', /line 2: "x" is not a number/],
  ['1 2\nTotal 3', /line 2: "Total" is not a number/],
  ['1 2.O\n3 4', /line 1: "2.O" .*header or a damaged row/],
  ['tap\n０．５\n2', /line 2: .*damaged row/],
  ['tap\nabout 0.5\n2', /line 2: .*damaged row/],
  ['1.O\n2', /line 1: .*damaged row/],
  ['1 2 3 volts\n4 5 6', /line 1: .*damaged row/],
  ['a,1\nb,2', /line 1: "a" is not a number, and no line holds only numbers/],
  ['1\n#N/A\n3', /line 2: "#N\/A"/],
  ['#DIV/0!\n3', /line 1: "#DIV\/0!"/],
  ['1\n1.#INF', /line 2: "1.#INF"/],
  ['1,5%\n2,6%', /line 1: "5%"/],
  ['1\n0x10', /"0x10" is not a number/],
  ['1\n1e999', /"1e999" is too large for a double/],
  ['1\n1+2i', /"1\+2i"/],
  ['1,5 2,5', /line 1: "1,5" could be one number or several/],
  ['0,5\n0,05', /line 2: "0,05" could be one number or several/],
  ['0,5\n0,25', /could be one number or several/],
  ['gain\n1,5\n2,25', /line 2: "1,5" could be one number or several/],
  ['x;y;2\n1,5;2,5;3,5', /line 1: .*damaged row/],
  ['1,5;\n2,5;', /could be one number or several/],
  ['1,234\t2,345', /decimals or thousands/],
  ['"1,234",5', /decimals or thousands/],
  ['1,5;2\n1.234;3', /line 1: "1,5" has a comma, but "1.234" on line 2 has a point/],
  ['1;2\n1.234,5;3', /line 2: "1.234,5" has thousands separators/],
  ['1,234.5\t2', /thousands separators/],
  ['1 234;5', /"1 234" could be one number or two/],
  ['1\u202f234\n5\u202f678', /could be one number or two/],
  ['% nothing\n', /holds no numbers/],
  ['PK\x03\x04', /ZIP archive/],
  ['1\n\x1b[2J', /"\\u001b\[2J"/],
])('%j is refused', async (text, message) => {
  const refused = await refusal(read('a.txt', text))
  expect(refused).toMatch(/^BAD_DATA_FILE .*a\.txt/)
  expect(refused).toMatch(message)
})

test('tables round-trip in any dialect', async () => {
  const number = fc.oneof(fc.double(), fc.integer({ min: -2000, max: 2000 }))
  const rows = fc
    .integer({ min: 1, max: 5 })
    .chain((width) => fc.array(fc.array(number, { minLength: width, maxLength: width }), { minLength: 1 }))
  const dialect = fc.record({
    separator: fc.constantFrom(' ', '   ', '\t', ',', ', ', ';', ' ; '),
    end: fc.constantFrom('\n', '\r\n', '\r', '\n\n', ' % é\n'),
    quote: fc.constantFrom('', '"'),
    exponent: fc.constantFrom('e', 'E', 'D'),
    top: fc.constantFrom('', '# ©\n', 'Résumé of the run\n'),
    trailing: fc.boolean(),
    decimalComma: fc.boolean(),
    encode: fc.constantFrom(...Object.values(ENCODINGS)),
  })
  const roundTrip = fc.asyncProperty(rows, dialect, async (table, d) => {
    // `0,5` alone on a line is ambiguous, and has its own tests.
    fc.pre(d.separator !== ',' || table[0].length !== 2 || table.some(([x]) => !Number.isInteger(x)))
    const mark = d.decimalComma && d.separator.includes(';') && table[0].length > 1 && !d.quote ? ',' : '.'
    const spell = (x: number) =>
      (Object.is(x, -0) ? '-0' : String(x)).replace('e', d.exponent).replace('.', mark)
    const line = (row: number[]) => row.map((x) => d.quote + spell(x) + d.quote).join(d.separator)
    const text = d.top + table.map((row) => line(row) + (d.trailing ? d.separator : '') + d.end).join('')
    expect((await read('a.txt', d.encode(text))).value).toEqual(matrix(...table))
  })
  await fc.assert(roundTrip, { seed: 8, numRuns: 600 })
})

test('any text gives a full matrix or a clear error', async () => {
  const unit = fc.constantFrom(...'0123456789.,;-e"\'%#x \t\n\r\u00a0')
  const anyText = fc.asyncProperty(fc.string({ unit, maxLength: 16 }), async (text) => {
    const outcome = await refusal(
      read('a.txt', text).then(({ value }) => {
        const { data, shape } = value as typeof TABLE
        expect(shape.every(Number.isInteger) && shape[0] * shape[1]).toBe(data.length)
      }),
    )
    expect(outcome).toMatch(/^(no error|BAD_DATA_FILE )/)
  })
  await fc.assert(anyText, { seed: 8, numRuns: 600 })
})
