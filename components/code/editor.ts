// CodeMirror, set up for reading. Only lazily loaded components import this.
import { defaultKeymap } from '@codemirror/commands'
import { json } from '@codemirror/lang-json'
import { xml } from '@codemirror/lang-xml'
import { foldGutter, foldKeymap, HighlightStyle, StreamLanguage, syntaxHighlighting } from '@codemirror/language'
import { search, searchKeymap } from '@codemirror/search'
import { EditorState, type Extension } from '@codemirror/state'
import { EditorView, highlightSpecialChars, keymap, lineNumbers } from '@codemirror/view'
import { tags } from '@lezer/highlight'
import { wrapWithIndent } from './hanging-indent.ts'

export type Language = 'json' | 'xml' | 'graphql' | 'text' | 'hex'

const GRAPHQL_TOKENS: [RegExp, string | null][] = [
  [/^#.*/, 'comment'],
  [/^"(?:[^"\\]|\\.)*"?/, 'string'],
  [/^(?:query|mutation|subscription|fragment|on|true|false|null)\b/, 'keyword'],
  [/^[$@]\w+|^-?\d[\d.]*/, 'number'],
  [/^\w+/, 'propertyName'],
  [/^./, null],
]

const LANGUAGES: Record<Language, () => Extension> = {
  json: () => [lineNumbers(), json(), foldGutter(), wrapWithIndent],
  xml: () => [lineNumbers(), xml(), foldGutter(), wrapWithIndent],
  graphql: () => [lineNumbers(), StreamLanguage.define({ token: stream => GRAPHQL_TOKENS.find(([pattern]) => stream.match(pattern))?.[1] ?? null }), wrapWithIndent],
  text: () => [lineNumbers(), wrapWithIndent],
  hex: () => [],
}

const colors = HighlightStyle.define([
  { tag: [tags.propertyName, tags.tagName], color: 'var(--code-key)' },
  { tag: [tags.string, tags.attributeValue], color: 'var(--code-string)' },
  { tag: [tags.number, tags.attributeName], color: 'var(--code-number)' },
  { tag: [tags.bool, tags.null, tags.keyword], color: 'var(--code-keyword)' },
  { tag: [tags.comment, tags.processingInstruction], color: 'var(--ui-text-muted)' },
])

const tint = (color: string, percent: number): string => `color-mix(in srgb, var(${color}) ${percent}%, transparent)`
const control = { font: 'inherit', color: 'inherit', background: 'var(--ui-bg)', border: '1px solid var(--ui-border-accented)', borderRadius: '4px' }

const theme = EditorView.theme({
  '&': { flex: '1', minHeight: '0', fontSize: '13px', color: 'var(--ui-text)' },
  '&.cm-focused': { outline: 'none' },
  '.cm-scroller': { fontFamily: 'var(--font-mono)', lineHeight: '20px' },
  '.cm-content': { padding: '8px 0', caretColor: 'var(--ui-text-highlighted)' },
  '.cm-content:focus-visible': { outline: 'none' },
  '.cm-line': { padding: '0 16px 0 6px' },
  '.cm-content:first-child .cm-line': { paddingLeft: '16px' },
  '.cm-gutters': { background: 'var(--ui-bg)', color: 'var(--ui-text-dimmed)', border: 'none', paddingLeft: '6px' },
  '.cm-foldGutter .cm-gutterElement': { padding: '0 3px' },
  '.cm-foldPlaceholder': { background: 'var(--ui-bg-elevated)', color: 'var(--ui-text-muted)', border: 'none', padding: '0 5px' },
  '.cm-searchMatch': { background: tint('--color-amber-400', 30) },
  '.cm-searchMatch.cm-searchMatch-selected': { outline: '1px solid var(--ui-warning)', background: tint('--color-amber-400', 30) },
  '.cm-problem': { background: tint('--ui-error', 20), outline: '1px solid var(--ui-error)' },
  '.cm-panels': { background: 'var(--ui-bg-muted)', color: 'var(--ui-text)', fontFamily: 'var(--font-sans)', zIndex: '1' },
  '.cm-panels.cm-panels-top': { borderBottom: '1px solid var(--ui-border)' },
  '.cm-panel.cm-search': { padding: '4px 28px 4px 12px' },
  '.cm-panel.cm-search label': { fontSize: '12px', display: 'inline-flex', alignItems: 'center', gap: '2px' },
  '.cm-panel.cm-search [name=close]': { top: '6px', right: '10px', fontSize: '16px' },
  '.cm-textfield, .cm-button': control,
})

export function readerExtensions(language: Language, label: string): Extension {
  return [
    LANGUAGES[language](),
    EditorState.readOnly.of(true),
    // It stays editable for the caret's sake, so a phone must be told not to show its keyboard.
    EditorView.contentAttributes.of({ 'aria-label': label, 'inputmode': 'none', 'tabindex': '0' }),
    highlightSpecialChars(),
    syntaxHighlighting(colors),
    search({ top: true }),
    keymap.of([...searchKeymap, ...foldKeymap, ...defaultKeymap]),
    theme,
  ]
}

/** Replaces the merge view's colours, which suit one theme only. */
export const diffTheme = EditorView.theme({
  '&.cm-merge-a .cm-changedLine, .cm-deletedChunk': { background: tint('--color-red-500', 10) },
  '&.cm-merge-b .cm-changedLine': { background: tint('--color-green-500', 10) },
  '&.cm-merge-a .cm-changedText, &.cm-merge-b .cm-deletedChunk .cm-deletedText': { background: tint('--color-red-500', 25) },
  '&.cm-merge-b .cm-changedText': { background: tint('--color-green-500', 25) },
  '.cm-collapsedLines': { background: 'var(--ui-bg-muted)', color: 'var(--ui-text-muted)', fontFamily: 'var(--font-sans)', fontSize: '12px' },
})
