import { createSharedComposable, useEventListener } from '@vueuse/core'

/** Something that the user can do here and now. One entry puts it in the palette, the help and on the keyboard. */
export interface Command {
  label: string
  icon: string
  /** A key, or 'meta' and a key. */
  keys?: string[]
  /** Not offered in the palette. */
  isHidden?: boolean
  run: () => unknown
}

/** Offers commands for as long as the calling component lives. */
export function useCommands(commands: () => Command[]): void {
  const { sources } = useCommandRegistry()
  sources.add(commands)
  onScopeDispose(() => sources.delete(commands))
}

export const useCommandRegistry = createSharedComposable((): { sources: Set<() => Command[]>, all: () => Command[] } => {
  const sources = new Set<() => Command[]>()
  const all = (): Command[] => [...sources].reverse().flatMap(source => source())

  useEventListener('keydown', (event) => {
    const isMeta = event.metaKey || event.ctrlKey
    if (event.defaultPrevented || event.altKey || isOverlayOpen() || (!isMeta && isTyping(event))) return
    const command = all().find(({ keys }) => keys?.at(-1) === event.key && keys.includes('meta') === isMeta)
    if (!command) return
    event.preventDefault()
    command.run()
  })
  return { sources, all }
})

export function isTyping({ target }: Event): boolean {
  return target instanceof HTMLElement && target.matches('input, textarea, select')
}

export function isOverlayOpen(): boolean {
  return document.querySelector('[data-state=open]:is([role=dialog], [role=menu], [role=listbox])') !== null
}
