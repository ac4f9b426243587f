import { readdirSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { ResolverFactory, type ResolveOptions } from 'rolldown/experimental'
import { unfoldImports } from '../emit/imports.ts'
import type { Project } from '../build/project.ts'
import { isTypeChecked, typesPath, updateTypes, type Usage } from '../emit/types-file.ts'
import { helpText } from '../emit/help.ts'
import { parseRequest } from '../options/query.ts'
import { resolveKernelOptions } from '../options/resolve.ts'
import { relativeTo, toPosix } from '../paths.ts'
import { SCRIPT_FILE } from '../plugin/host.ts'
import { isUnfoldError, messageOf, UnfoldError } from '../runtime/errors.ts'
import { NO_HOST } from './kernel.ts'

const SKIPPED = /^(node_modules|dist|coverage|\..*)$|\.d\.[cm]?ts$/

const RESOLUTION: ResolveOptions = {
  tsconfig: 'auto',
  conditionNames: ['import', 'default'],
  extensions: ['.ts', '.tsx', '.mts', '.js', '.mjs'],
  extensionAlias: { '.js': ['.js', '.ts', '.tsx'], '.mjs': ['.mjs', '.mts'] },
}

function* sourceFiles(directory: string): Generator<string> {
  for (const entry of readdirSync(directory, { withFileTypes: true })) {
    if (SKIPPED.test(entry.name)) continue
    if (entry.isDirectory()) yield* sourceFiles(join(directory, entry.name))
    else if (entry.isFile() && SCRIPT_FILE.test(entry.name)) yield join(directory, entry.name)
  }
}

function find(resolver: ResolverFactory, path: string, importer: string): string | undefined {
  return resolver.resolveFileSync(importer, path).path ?? resolver.sync(dirname(importer), path).path
}

/** The sources that TypeScript may read for an import, such as those of another package of a workspace. */
function follower(resolver: ResolverFactory): (specifier: string, importer: string) => string[] {
  // The second has the names that workspaces commonly list in `customConditions`.
  const resolvers = [['types'], ['source', 'development']].map((names) =>
    resolver.cloneWithOptions({
      ...RESOLUTION,
      conditionNames: [...names, 'import'],
      mainFields: [names[0], 'main'],
    }),
  )
  return (specifier, importer) =>
    resolvers
      .flatMap((each) => find(each, specifier, importer) ?? [])
      .filter((file) => SCRIPT_FILE.test(file) && isTypeChecked(file) && !/\.d\.[cm]?ts$/.test(file))
}

async function usageOf(
  project: Project,
  resolver: ResolverFactory,
  importer: string,
  specifier: string,
): Promise<Usage> {
  const request = parseRequest(specifier)
  const found = find(resolver, request.path, importer)
  if (!found) {
    const remedy =
      request.path[0] === '.' ? 'Check the path.' : 'An alias must be among the paths in tsconfig.json.'
    throw new UnfoldError('BAD_KERNEL', `${request.path} cannot be found. ${remedy}`)
  }
  const kernel = toPosix(found)
  const options = resolveKernelOptions(
    kernel,
    request.options,
    project.options.defaults,
    false,
    request.part === 'audio',
  )
  const usage = { importer, specifier, kernel, part: request.part, exportName: options.export }
  if (request.part === 'st') return usage
  try {
    return { ...usage, help: helpText(await project.analyse(kernel, options, NO_HOST), true) }
  } catch (error) {
    // The kernel may need its bundler's aliases or definitions. Its types do not.
    console.warn(
      `[unfold] warning: the types of ${specifier} lack their help until a build.\n  ${messageOf(error)}`,
    )
    return usage
  }
}

/** Finds the project's `?unfold` imports and writes their types. Returns what went wrong. */
export async function writeTypes(project: Project): Promise<string[]> {
  const { root, options } = project
  const path = typesPath(root, options.dts)
  if (!path)
    return [
      'There is no tsconfig.json here. Run this in the root of a TypeScript project, or pass --dts FILE.',
    ]
  const resolver = new ResolverFactory(RESOLUTION)
  const problems: string[] = []
  const jobs = [...unfoldImports(sourceFiles(root), follower(resolver))].map(([importer, specifier]) =>
    usageOf(project, resolver, importer, specifier).catch((error: unknown) => {
      if (!isUnfoldError(error)) throw error
      problems.push(`${relativeTo(root, importer)} imports ${specifier}\n  ${error.message}`)
      return []
    }),
  )
  const usages = (await Promise.all(jobs)).flat()
  problems.push(...(await updateTypes(path, usages)))
  if (!problems.length)
    console.log(
      usages.length
        ? `${relativeTo(root, path)} has the types of your imports.`
        : 'No ?unfold import was found.',
    )
  return problems
}
