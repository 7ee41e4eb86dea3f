<script setup lang="ts">
import { useTimeout } from '@vueuse/core'

const props = defineProps<{ request: CapturedRequest, source: string | undefined, isDisabled: boolean }>()
defineEmits<{ decided: [] }>()

/** A card that has just appeared under a finger must not take a tap that was meant for something else. */
const APPEAR_MS = 600

const { ask, isIncomplete, error } = useAsk(() => props.request)
const hasAppeared = useTimeout(APPEAR_MS)
</script>

<template>
  <li class="flex flex-col gap-3 rounded-xl border border-default bg-default px-4 pt-4 shadow-sm">
    <div>
      <h3 class="text-lg font-semibold wrap-anywhere text-highlighted" v-text="revealed(ask?.title ?? '…')" />
      <p class="text-xs wrap-anywhere text-muted">
        {{ [request.rpc?.client ?? request.remoteIp, source, formatShortTime(request.createdAt)].filter(Boolean).join(' · ') }}
      </p>
    </div>
    <!--
      The buttons are pinned to the foot of the screen. The two margins cancel out, and keep the buttons from rising over
      the start of what is asked, where a card that is scrolling into view would look complete without it.
    -->
    <div>
      <div class="isolate -mb-60 flex flex-col gap-3 pb-3">
        <AppError :message="error?.message" />
        <UAlert v-if="isIncomplete" color="warning" variant="subtle" icon="i-lucide-triangle-alert" description="Not all of this request can be shown here." />
        <HoldAsk v-if="ask" :ask />
        <p v-if="request.redacted && ask && !isIncomplete" class="text-xs text-muted">
          Shown as it was sent. It is stored with its credentials masked.
        </p>
      </div>
      <HoldButtons
        :request
        is-large
        :is-disabled="isDisabled || !hasAppeared || (!ask && !error)"
        class="sticky bottom-0 mt-60 border-t border-default bg-default pt-1 pb-4"
        @decided="$emit('decided')"
      />
    </div>
  </li>
</template>
