<script setup lang="ts">
import { LazyDeliveryEditor } from '#components'
import { isPseudoMethod } from '#shared/rpc.ts'

const props = defineProps<{ request: CapturedRequest }>()

const { byId } = useEndpoints()
const endpoint = computed(() => byId.value.get(props.request.endpointId))
const open = useDialog()
const attempt = useAttempt()
const change = useRequestChange()

const { value: deliveries, error, reload } = useLoaded(() => props.request.id, async signal => (await api.deliveries(props.request, signal)).toReversed())
watch(() => props.request.deliveryCount, reload)

/** Until one is chosen, the newest is open. */
const chosenId = ref<string>()
const shown = computed(() => deliveries.value?.find(({ id }) => id === chosenId.value) ?? deliveries.value?.[0])

const trouble = computed(() => {
  const { mirror } = props.request
  if (!mirror || mirror.state === 'delivered') return undefined
  const next = mirror.state === 'queued' && (mirror.nextAttemptAt ? `The next attempt is at ${formatShortTime(mirror.nextAttemptAt)}.` : 'It goes once the requests before it have.')
  return { look: MIRROR_LOOKS[mirror.state], text: [mirror.error, next].filter(Boolean).join(' ') }
})
</script>

<template>
  <div v-if="trouble" class="flex shrink-0 items-start gap-3 border-b border-default px-4 py-3 text-sm">
    <div class="min-w-0 flex-1">
      <AppMark :look="trouble.look" labelled class="font-semibold" />
      <p class="mt-1 wrap-anywhere" v-text="trouble.text" />
    </div>
    <UButton label="Retry now" color="neutral" variant="outline" size="xs" @click="attempt('Nothing was retried', () => change(request, () => api.retry(request)))" />
  </div>
  <AppNotice v-if="error" icon="i-lucide-circle-alert" title="The deliveries could not be loaded" :description="error.message">
    <UButton label="Try again" color="neutral" variant="outline" @click="reload" />
  </AppNotice>
  <template v-else-if="shown">
    <ul aria-label="Attempts" class="max-h-44 shrink-0 overflow-y-auto border-b border-default">
      <li v-for="delivery in deliveries" :key="delivery.id">
        <button
          type="button"
          :aria-current="delivery === shown"
          class="flex w-full items-baseline gap-3 px-4 py-1.5 text-left text-xs -outline-offset-2 outline-primary hover:bg-muted focus-visible:outline-2 aria-[current=true]:bg-primary/8"
          @click="chosenId = delivery.id"
        >
          <span class="text-muted tabular-nums">{{ delivery.attempt }}</span>
          <span v-if="!isPseudoMethod(delivery.request.method)" class="min-w-8 shrink-0 font-mono font-bold" :class="statusColor(delivery.status ?? 0, isCutOff(delivery))">
            {{ delivery.status ?? 'none' }}{{ isCutOff(delivery) ? ' cut off' : '' }}
          </span>
          <span class="min-w-0 flex-1 truncate font-mono text-highlighted">{{ delivery.url }}</span>
          <span class="text-muted">{{ [delivery.kind, delivery.request.edited && 'edited', delivery.request.resigned && 're-signed'].filter(Boolean).join(', ') }}</span>
          <time :datetime="delivery.createdAt" class="text-muted tabular-nums max-sm:hidden">{{ formatShortTime(delivery.createdAt) }}</time>
        </button>
      </li>
    </ul>
    <DeliveryDetail :delivery="shown" :endpoint-id="request.endpointId" />
  </template>
  <AppNotice v-else-if="deliveries && !trouble" icon="i-lucide-repeat" title="No deliveries" description="Each time that this request is replayed, mirrored or rewritten, the attempt and its answer are kept here.">
    <UButton v-if="endpoint" label="Replay it" color="neutral" variant="outline" @click="open(LazyDeliveryEditor, { endpoint, request })" />
  </AppNotice>
  <BodyLoading v-else-if="!deliveries" />
</template>
