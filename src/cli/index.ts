#!/usr/bin/env node
import { Command, CommanderError } from 'commander'
import { packageVersion } from '../build/cache.ts'
import { assertSound } from '../build/project.ts'
import { problemOf } from '../build/summary.ts'
import { suggest } from '../options/resolve.ts'
import { isUnfoldError, messageOf, UnfoldError } from '../runtime/errors.ts'
import { analysisAsJson, analysisAsText } from './analyze.ts'
import { joinLists, optionsFrom, withOptionFlags } from './flags.ts'
import { generate } from './generate.ts'
import { inspect } from './inspect.ts'
import { analyseFile, kernelFile, openProject } from './kernel.ts'
import { withReport } from './report.ts'
import { writeTypes } from './types.ts'

const FAILED = 1
const BAD_USAGE = 2

type Flags = { json?: boolean; outDir: string; html?: string; cpuprofile?: string }

const HTML = ['--html <file>', 'write the report there, as --report does'] as const

const program = new Command('unfold')
  .description(
    'Runs a stateful DSP function on several threads, with identical output after a fixed latency.',
  )
  .version(packageVersion(), '--version')
  .enablePositionalOptions()
  .exitOverride()

withOptionFlags(program)
  .argument('[file]', 'the kernel: writes NAME_mt.js, NAME_st.js, NAME_analyzer.js and their types')
  .option('--out-dir <dir>', 'where the modules are written', '.')
  .action(async (file: string | undefined, flags: Flags) => {
    if (!file) return program.help({ error: true })
    const project = openProject(optionsFrom(flags), false)
    await withReport(project, undefined, async () => {
      const analysis = assertSound(await analyseFile(project, file))
      const written = await generate(analysis, project.options.defaults.name, flags.outDir)
      if (analysis.options.verbose !== false) console.log(`[unfold] wrote ${written.join(', ')}`)
    })
  })

withOptionFlags(program.command('analyze <file>'))
  .description('print the analysis; exits 1 on a mismatch')
  .option('--json', 'print it as JSON')
  .option(...HTML)
  .action(async (file: string, flags: Flags) => {
    const project = openProject(optionsFrom(flags), true)
    await withReport(project, flags.html, async () => {
      const analysis = await analyseFile(project, file)
      console.log(flags.json ? analysisAsJson(analysis, project.root) : analysisAsText(analysis))
      if (problemOf(analysis)) process.exitCode = FAILED
    })
  })

withOptionFlags(program.command('profile <file>'))
  .description('print the time by function and source line, over all lanes')
  .option('--json', 'print it as JSON')
  .option(...HTML)
  .option('--cpuprofile <file>', 'write a profile that DevTools opens')
  .action(async (file: string, flags: Flags) => {
    const project = openProject(optionsFrom(flags), true)
    const { profileCommand } = await import('./profile.ts')
    await withReport(project, flags.html, () => profileCommand(project, file, flags))
  })

withOptionFlags(program.command('types'))
  .description('write unfold.d.ts without a build')
  .action(async (flags: Flags) => {
    const project = openProject(optionsFrom(flags), false)
    const problems = await withReport(project, undefined, () => writeTypes(project))
    for (const problem of problems) console.error(`[unfold] ${problem}`)
    if (problems.length) process.exitCode = FAILED
  })

program
  .command('inspect <file> [names...]')
  .description(
    "print what load() makes of a data file; names are load()'s, -mat, -ascii and -regexp included",
  )
  .option('--json', 'print all the data as JSON')
  // MATLAB's flags have one dash, and belong to load().
  .allowUnknownOption()
  .action((file: string, names: string[], flags: Flags) => inspect(file, names, !!flags.json))

/** A word in the place of a command would otherwise be taken for the kernel's file. */
function refuseUnknownCommand(word = ''): void {
  const commands = program.commands.map((command) => command.name())
  const hint =
    /^[a-z]+$/.test(word) && !commands.includes(word) && !kernelFile(word) && suggest(word, commands)
  if (hint) throw new UnfoldError('BAD_OPTION', `${word} is neither a command nor a file.${hint}`)
}

try {
  refuseUnknownCommand(process.argv[2])
  await program.parseAsync(joinLists(process.argv))
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode && BAD_USAGE
  else {
    const isSystemError = error instanceof Error && 'syscall' in error
    console.error(isUnfoldError(error) || isSystemError ? `[unfold] ${messageOf(error)}` : error)
    process.exitCode = isUnfoldError(error) && error.code === 'BAD_OPTION' ? BAD_USAGE : FAILED
  }
}
