import type { ApiEndpoint } from '#shared/api.ts'

type ListName = 'rules' | 'alerts'

export interface ListEntry<Draft> extends Mergeable {
  key: symbol
  draft: Draft
  /** The draft as it began, to tell whether it has been edited. */
  unedited: string
  /** It was saved elsewhere while the dialog was open. */
  isFromElsewhere: boolean
}

interface ListForm<Draft> extends SettingsForm {
  entries: Ref<ListEntry<Draft>[]>
  /** By default it goes last. */
  add: (draft: Draft, place?: number) => ListEntry<Draft>
}

interface Conversion<Name extends ListName, Draft> {
  toDrafts: (endpoint: ApiEndpoint) => Draft[]
  fromDraft: (draft: Draft, index: number) => ApiEndpoint[Name][number]
}

/**
 * Edits a setting that is a list. If it was changed elsewhere meanwhile, saving first brings those changes into the form.
 * The user then saves again, having seen the order that results.
 */
export function useListForm<Name extends ListName, Draft>(
  endpoint: ApiEndpoint,
  name: Name,
  { toDrafts, fromDraft }: Conversion<Name, Draft>,
): ListForm<Draft> {
  const { changeEndpoint } = useEndpoints()
  const entries = ref(entriesOf(endpoint, false)) as Ref<ListEntry<Draft>[]>
  let base = identitiesOf(endpoint[name])

  function toEntry(draft: Draft, origin?: string, isFromElsewhere = false): ListEntry<Draft> {
    return { key: Symbol(name), draft, origin, unedited: JSON.stringify(draft), isFromElsewhere }
  }

  function entriesOf(saved: ApiEndpoint, isFromElsewhere: boolean): ListEntry<Draft>[] {
    const origins = identitiesOf(saved[name])
    return toDrafts(saved).map((draft, index) => toEntry(draft, origins[index], isFromElsewhere))
  }

  function isEdited({ draft, unedited }: ListEntry<Draft>): boolean {
    return JSON.stringify(draft) !== unedited
  }

  function add(draft: Draft, place = entries.value.length): ListEntry<Draft> {
    const entry = toEntry(draft)
    entries.value.splice(place, 0, entry)
    return entry
  }

  function save(): Promise<void> {
    const wanted = entries.value.map(({ draft }, index) => fromDraft(draft, index))
    return changeEndpoint(endpoint.id, (current) => {
      const saved = identitiesOf(current[name])
      // It is the same already if an earlier save got through and its reply did not.
      if (isSameJson(saved, base) || isSameJson(current[name], wanted)) return { [name]: wanted }

      entries.value = mergeLists({ base, mine: entries.value, theirs: entriesOf(current, true) }, isEdited)
      base = saved
      const cure = 'The list now has those changes and yours. Check it, and save again.'
      throw new Error(`The ${name} were changed elsewhere meanwhile, so nothing was saved. ${cure}`)
    })
  }

  function isChanged(): boolean {
    const origins = entries.value.map(({ origin }) => origin)
    return entries.value.some(isEdited) || !isSameJson(origins, base)
  }

  return { entries, add, save, isChanged }
}
