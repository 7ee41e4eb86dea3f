// Writes the client's declaration files. Its users have not installed zod, so each type that comes from a schema
// is written out in full.
import { mkdir, writeFile } from 'node:fs/promises'
import { dirname, join, relative } from 'node:path'
import ts from 'typescript'
import { TypePrinter } from './type-printer.ts'

const SCHEMA_FOLDERS = /^shared[/\\](?:schemas|operations)[/\\]/

export async function writeClientTypes(root: string, folder: string): Promise<void> {
  const program = createProgram(join(root, 'client/tsconfig.json'))
  const sources = program.getSourceFiles().filter(source => !source.isDeclarationFile)
  const isPrinted = ({ fileName }: ts.SourceFile): boolean => SCHEMA_FOLDERS.test(relative(root, fileName))
  const printer = new TypePrinter(program.getTypeChecker(), sources, isPrinted)

  // It grows as each file's imports are found, so only the files that the client's types need are written.
  const paths = new Set([join('client', 'index.ts')])
  for (const path of paths) {
    const source = program.getSourceFile(join(root, path))
    if (!source) throw new Error(`The client's types need ${path}, which is not one of Tapline's files.`)
    const text = isPrinted(source) ? printer.printExportedTypes(source) : emitDeclarations(program, source)
    for (const { fileName } of ts.preProcessFile(text).importedFiles) paths.add(join(dirname(path), fileName))

    const file = join(folder, path.replace(/\.ts$/, '.d.ts'))
    await mkdir(dirname(file), { recursive: true })
    await writeFile(file, text)
  }
}

function emitDeclarations(program: ts.Program, source: ts.SourceFile): string {
  let declarations = ''
  const { diagnostics } = program.emit(source, (_file, text) => declarations = text)
  if (diagnostics[0]) throw failure(diagnostics[0])
  return declarations
}

function createProgram(configFile: string): ts.Program {
  const config = ts.getParsedCommandLineOfConfigFile(configFile, {}, {
    ...ts.sys,
    onUnRecoverableConfigFileDiagnostic(diagnostic) {
      throw failure(diagnostic)
    },
  })
  if (!config) throw new Error(`${configFile} cannot be read.`)
  return ts.createProgram(config.fileNames, config.options)
}

function failure({ messageText }: ts.Diagnostic): Error {
  return new Error(`The client's types cannot be written: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`)
}
