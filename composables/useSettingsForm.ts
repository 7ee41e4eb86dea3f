import type { ApiEndpoint } from '#shared/api.ts'
import type { EndpointChanges } from '#shared/endpoint-settings.ts'

export interface SettingsForm {
  save: () => Promise<void>
  isChanged: () => boolean
}

/**
 * Saves a dialog's settings without undoing what was saved elsewhere while it was open.
 * Only those that the user changed are sent. If one of them was also changed elsewhere, nothing is saved until
 * the user has been told and saves again.
 *
 * `alongside` adds changes that are worked out from the settings as they are at that moment.
 */
export function useSettingsForm(
  endpoint: ApiEndpoint,
  settings: () => EndpointChanges,
  alongside?: (current: ApiEndpoint) => EndpointChanges,
): SettingsForm {
  const { changeEndpoint } = useEndpoints()
  const confirm = useConfirm()
  const initial = settings()
  const seen = { ...endpoint }

  function refuseConflicts(edited: EndpointChanges, current: ApiEndpoint): void {
    const conflicts = settingsIn(edited).filter(name =>
      !isSameJson(current[name], seen[name]) && !isSameJson(current[name], edited[name]))
    if (conflicts.length === 0) return

    for (const name of conflicts) Object.assign(seen, { [name]: current[name] })
    const states = conflicts.map(name => describeSetting(name, current)).join(' ')
    const cure = 'Save again to replace that with yours, or cancel to keep it.'
    throw new Error(`This was changed elsewhere meanwhile, so nothing was saved. ${states} ${cure}`)
  }

  async function agreeToGiveUpQueue({ forward }: EndpointChanges, current: ApiEndpoint): Promise<void> {
    const leavesMirror = current.forward?.mode === 'mirror' && forward !== undefined && forward?.mode !== 'mirror'
    if (!leavesMirror) return
    const { queued } = await api.mirrorQueue(current.id)
    if (queued === 0) return

    const isAgreed = await confirm({
      title: `Give up ${countOf(queued, 'waiting request')}?`,
      description: 'The mirror has not delivered all that it was sent. What is waiting stays stored, '
        + 'but is delivered only if you mirror again and choose Retry all.',
      action: 'Stop mirroring',
      dismissal: 'Keep mirroring',
    })
    if (!isAgreed) throw new Declined()
  }

  function save(): Promise<void> {
    const wanted = settings()
    const names = settingsIn(wanted).filter(name => !isSameJson(wanted[name], seen[name]))
    const edited: EndpointChanges = Object.fromEntries(names.map(name => [name, wanted[name]]))

    return changeEndpoint(endpoint.id, async (current) => {
      refuseConflicts(edited, current)
      const changes = { ...edited, ...alongside?.(current) }
      await agreeToGiveUpQueue(changes, current)
      return Object.keys(changes).length > 0 ? changes : undefined
    })
  }

  function isChanged(): boolean {
    try {
      return !isSameJson(settings(), initial)
    }
    catch {
      // Only an edit can have made the form unreadable.
      return true
    }
  }

  return { save, isChanged }
}

function settingsIn(changes: EndpointChanges): (keyof EndpointChanges)[] {
  return Object.keys(changes) as (keyof EndpointChanges)[]
}
