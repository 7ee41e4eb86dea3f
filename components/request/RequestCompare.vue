<script setup lang="ts">
import { formatBytes } from '#shared/format.ts'
import { headerText } from '#shared/headers.ts'

const props = defineProps<{
  request: CapturedRequest
  /** As "endpoint/request". */
  other: string
}>()

const MAX_BINARY_BYTES = 64 * 1024

interface Side {
  request: CapturedRequest
  head: string
  body: string
  isWhole: boolean
}

const { select } = useSelection()
const isPhone = useIsPhone()
const isChoosing = computed(() => props.other.endsWith(props.request.id))

const { value: sides, error } = useLoaded(() => `${props.other} ${props.request.id}`, async (signal) => {
  const [endpointId = '', id = ''] = props.other.split('/')
  return isChoosing.value ? undefined : Promise.all([loadSide(await api.request({ endpointId, id }, signal), signal), loadSide(props.request, signal)])
})

async function loadSide(request: CapturedRequest, signal: AbortSignal): Promise<Side> {
  const body = await loadBody(requestUrl(request, '/body'), request.contentLength, signal)
  const text = comparableText(body)
  return {
    request,
    head: headerText([`${request.method} ${request.url}`, ...[...request.rawHeaders, ...request.trailers].map(pair => pair.join(': '))].join('\n')),
    body: text ?? hexDump(await callBytes(body.url, MAX_BINARY_BYTES, signal), 8),
    isWhole: text === undefined ? body.size <= MAX_BINARY_BYTES : !body.isTruncated,
  }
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
      <template v-else-if="sides">
        Changes since the request of {{ formatFullTime(sides[0].request.createdAt) }}
      </template>
    </p>
    <UButton label="Stop comparing" color="neutral" variant="ghost" size="xs" @click="stop" />
  </div>
  <AppNotice v-if="error" icon="i-lucide-circle-alert" title="The requests could not be compared" :description="error.message" />
  <div v-else-if="sides" class="flex-1 overflow-y-auto" data-testid="diff">
    <BodyNote v-if="sides.some(side => !side.isWhole)" :text="`Only the start of the bodies is compared. They have ${sides.map(side => formatBytes(side.request.contentLength)).join(' and ')}.`" />
    <section v-for="[part, title] in ([['head', 'Request line and headers'], ['body', 'Body']] as const)" :key="part">
      <h3 class="px-4 pt-3 section-title">
        {{ title }}
      </h3>
      <p v-if="sides[0][part] === sides[1][part]" class="px-4 py-2 text-sm text-muted">
        {{ part === 'body' && sides[0].request.contentLength !== sides[1].request.contentLength ? 'No differences here, but the sizes differ.' : 'No differences.' }}
      </p>
      <LazyCodeDiff v-else :before="sides[0][part]" :after="sides[1][part]" :label="title" :is-unified="isPhone" />
    </section>
  </div>
</template>
