<script setup lang="ts">
import type { ApiDelivery } from '#shared/api.ts'
import { isPseudoMethod } from '#shared/rpc.ts'

const props = defineProps<{ delivery: ApiDelivery, endpointId: string }>()

const SIDES = ['Answer', 'Sent'] as const

/** An edited stdio message. Its result is the call's own. */
const isOneWay = computed(() => isPseudoMethod(props.delivery.request.method))
const chosen = ref<typeof SIDES[number]>('Answer')
const side = computed(() => isOneWay.value ? 'Sent' : chosen.value)
const message = computed(() => side.value === 'Sent' ? props.delivery.request : props.delivery.response)
const bodyUrl = computed(() => {
  const { id, requestId } = props.delivery
  return requestUrl({ id: requestId, endpointId: props.endpointId }, `/deliveries/${id}${side.value === 'Sent' ? '' : '/response'}/body`)
})
</script>

<template>
  <div role="group" aria-label="Delivery" class="flex flex-1 flex-col">
    <div v-if="!isOneWay" class="flex shrink-0 items-center gap-2 px-4 py-2 text-sm text-muted">
      <p role="status" class="flex-1">
        <template v-if="delivery.status">
          Answered with <span class="font-mono font-bold" :class="statusColor(delivery.status, isCutOff(delivery))">{{ delivery.status }}</span>
          {{ isCutOff(delivery) ? 'and cut off' : '' }}
        </template>
        <span v-else class="font-bold text-error">No answer</span>
        after {{ formatDuration(delivery.durationMs) }}
      </p>
      <UFieldGroup size="xs">
        <UButton v-for="name in SIDES" :key="name" :label="name" :aria-pressed="side === name" color="neutral" :variant="side === name ? 'subtle' : 'outline'" @click="chosen = name" />
      </UFieldGroup>
    </div>
    <BodyNote v-if="delivery.error || delivery.response?.truncated" :text="delivery.error ?? 'The answer was long, and only its start is kept.'" class="border-t" />
    <template v-if="message">
      <p v-if="side === 'Sent'" class="px-4 pt-1 font-mono text-xs wrap-anywhere" v-text="`${delivery.request.method} ${delivery.url}`" />
      <FieldTable v-if="!isOneWay" :label="`${side} headers`" :fields="message.rawHeaders" are-bytes />
      <BodyPanel v-if="message.contentLength > 0" :url="bodyUrl" :size="message.contentLength" class="min-h-48 border-t border-default" />
    </template>
  </div>
</template>
