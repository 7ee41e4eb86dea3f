<script setup lang="ts">
const props = defineProps<{
  request: CapturedRequest
  /** As "endpoint/request". */
  other: string
}>()

const { select } = useSelection()
const isPhone = useIsPhone()
const isChoosing = computed(() => props.other.endsWith(props.request.id))

const { value: compared, error } = useLoaded(() => `${props.other} ${props.request.id}`, async (signal) => {
  if (isChoosing.value) return undefined
  const { request } = props
  const [endpointId = '', id = ''] = props.other.split('/')
  const other = await api.request({ endpointId, id }, signal)
  const sides = await Promise.all([loadSide(other, signal), loadSide(request, signal)])
  const sections = { 'Request line and headers': compareHeads(sides), 'Body': compareBodies(sides) }
  return { since: other.createdAt, sections }
})

async function loadSide(request: CapturedRequest, signal: AbortSignal): Promise<ComparedSide> {
  const body = await loadBody(requestUrl(request, '/body'), request.contentLength, signal)
  return { request, body, bytes: await callBytes(body.url, MAX_COMPARED_BYTES, signal) }
}

const stop = (): Promise<unknown> => select({ compare: undefined })
useCommands(() => [{ label: 'Stop comparing', icon: 'i-lucide-x', keys: ['Escape'], run: stop }])
</script>

<template>
  <div class="mt-1 flex shrink-0 items-center gap-2 border-y border-default bg-primary/5 py-1 pr-2 pl-4 text-sm">
    <UIcon name="i-lucide-git-compare-arrows" class="shrink-0 text-primary" />
    <p class="flex-1">
      <template v-if="isChoosing">
        Now open the request to compare this one with.
      </template>
      <template v-else-if="compared">
        Changes since the request of {{ formatFullTime(compared.since) }}
      </template>
    </p>
    <UButton label="Stop comparing" color="neutral" variant="ghost" size="xs" @click="stop" />
  </div>
  <AppNotice v-if="error" icon="i-lucide-circle-alert" title="The requests could not be compared" :description="error.message" />
  <div v-else-if="compared" class="flex-1 overflow-y-auto" data-testid="diff">
    <section v-for="({ notes, texts }, title) in compared.sections" :key="title" :aria-label="`Compared: ${title}`">
      <h3 class="px-4 pt-3 section-title">
        {{ title }}
      </h3>
      <p v-for="note in notes" :key="note" class="px-4 pt-1.5 text-sm text-muted" v-text="note" />
      <LazyCodeDiff v-if="texts" :before="texts[0]" :after="texts[1]" :label="title" :is-unified="isPhone" />
    </section>
  </div>
  <BodyLoading v-else-if="!isChoosing" />
</template>
