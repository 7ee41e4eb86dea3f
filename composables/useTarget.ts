import { useSessionStorage } from '@vueuse/core'

export interface Target {
  url: string
  appendPath: boolean
  resign: boolean
}

/** Where an endpoint's requests are replayed to. The tab remembers it, since one target is tried many times. */
export function useTarget(endpoint: Endpoint): Ref<Target> {
  return useRememberedTarget('target', endpoint, true)
}

/** Where the tab last sent a new request. That URL has a path of its own, so it is no target to append others to. */
export function useComposedTarget(endpoint: Endpoint): Ref<Target> {
  return useRememberedTarget('composed', endpoint, false)
}

function useRememberedTarget(name: string, { id, forward, signature }: Endpoint, appendPath: boolean): Ref<Target> {
  const initial = { url: forward?.url ?? '', appendPath, resign: false }
  const target = useSessionStorage<Target>(`tapline-${name}-${id}`, initial, { writeDefaults: false })
  if (!signature && target.value.resign) target.value.resign = false
  return target
}
