import { posix } from 'node:path'
import ts from 'typescript'

const INDENT = '  '

/** Prints the types of JSON values structurally, with their comments, and with no trace of how they were derived. */
export class TypePrinter {
  readonly #checker: ts.TypeChecker
  /** Where one of these is part of another type, it is printed by its name. */
  readonly #exported = new Map<ts.Type, { name: string, source: ts.SourceFile }>()

  /** `isPrinted` says which of the sources this prints. The others keep their own declarations. */
  constructor(checker: ts.TypeChecker, sources: ts.SourceFile[], isPrinted: (source: ts.SourceFile) => boolean) {
    this.#checker = checker
    for (const source of sources) {
      // An alias that is kept may be derived from a printed type, which must then not be defined by it.
      const nameable = exportedTypesOf(source).filter(declaration => isPrinted(source) || ts.isInterfaceDeclaration(declaration))
      for (const { name } of nameable) {
        const type = checker.getTypeAtLocation(name)
        if (type.flags & ts.TypeFlags.Object) this.#exported.set(type, { name: name.text, source })
      }
    }
  }

  /** A declaration file with the source's types, and without its values. */
  printExportedTypes(source: ts.SourceFile): string {
    const declarations = exportedTypesOf(source).map(({ name }) => {
      const comment = this.#comment(this.#checker.getSymbolAtLocation(name), '')
      const type = this.#expand(this.#checker.getTypeAtLocation(name), source, '')
      return `${comment}export type ${name.text} = ${type}\n`
    })
    return declarations.join('\n')
  }

  #print(type: ts.Type, source: ts.SourceFile, indent: string): string {
    const exported = this.#exported.get(type)
    if (!exported) return this.#expand(type, source, indent)
    if (exported.source === source) return exported.name
    const path = posix.relative(posix.dirname(source.fileName), exported.source.fileName)
    return `import('${path.startsWith('.') ? path : `./${path}`}').${exported.name}`
  }

  #expand(type: ts.Type, source: ts.SourceFile, indent: string): string {
    const checker = this.#checker
    const print = (part: ts.Type): string => this.#print(part, source, indent)
    const elements = (): string[] => checker.getTypeArguments(type as ts.TypeReference).map(print)

    if (type.isUnion()) return type.types.map(print).join(' | ').replace('false | true', 'boolean')
    if (checker.isTupleType(type)) return `[${elements().join(', ')}]`
    if (checker.isArrayType(type)) return `Array<${elements().join()}>`
    if (type.isIntersection() || type.flags & ts.TypeFlags.Object) return this.#members(type, source, indent)
    return checker.typeToString(type, undefined, ts.TypeFormatFlags.NoTruncation)
  }

  #members(type: ts.Type, source: ts.SourceFile, outer: string): string {
    const checker = this.#checker
    const indent = outer + INDENT
    const properties = checker.getPropertiesOfType(type).map((property) => {
      const name = /^\w+$/.test(property.name) ? property.name : JSON.stringify(property.name)
      const optional = property.flags & ts.SymbolFlags.Optional ? '?' : ''
      const value = this.#print(checker.getTypeOfSymbol(property), source, indent)
      return `${this.#comment(property, indent)}${indent}${name}${optional}: ${value}\n`
    })
    const indexes = checker.getIndexInfosOfType(type).map(({ keyType, type: value }) =>
      `${indent}[key: ${checker.typeToString(keyType)}]: ${this.#print(value, source, indent)}\n`)
    return `{\n${[...properties, ...indexes].join('')}${outer}}`
  }

  #comment(symbol: ts.Symbol | undefined, indent: string): string {
    const text = ts.displayPartsToString(symbol?.getDocumentationComment(this.#checker))
    return text && `${indent}/** ${text} */\n`
  }
}

/** A generic type has no structure until it is given its arguments, so it is left out. */
function exportedTypesOf(source: ts.SourceFile): (ts.TypeAliasDeclaration | ts.InterfaceDeclaration)[] {
  return source.statements
    .filter(statement => ts.isTypeAliasDeclaration(statement) || ts.isInterfaceDeclaration(statement))
    .filter(({ typeParameters }) => !typeParameters)
    .filter(declaration => ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Export)
}
