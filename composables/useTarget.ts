import { useSessionStorage } from '@vueuse/core'

export interface Target {
  url: string
  appendPath: boolean
  resign: boolean
}

/** Where an endpoint's requests are replayed to. The tab remembers it, since one target is tried many times. */
export function useTarget({ id, forward, signature }: Endpoint): Ref<Target> {
  const target = useSessionStorage<Target>(`tapline-target-${id}`, { url: forward?.url ?? '', appendPath: true, resign: false }, { writeDefaults: false })
  if (!signature && target.value.resign) target.value.resign = false
  return target
}
