<script setup lang="ts">
import { LazyHoldEditor, LazyHoldQuestions } from '#components'
import { asksQuestions } from '#shared/claude-code.ts'
import type { HoldDecision } from '#shared/holds.ts'

const props = defineProps<{ request: CapturedRequest, isLarge?: boolean, isDisabled?: boolean }>()
const emit = defineEmits<{ decided: [] }>()

const open = useDialog()
const { text: left } = useCountdown(() => props.request.hold?.expiresAt)

// The buttons stay until the news of the decision arrives, and must not offer a second one meanwhile.
const isDecided = ref(false)
const { run: decide, isRunning, error } = useTask(async (decision: HoldDecision) => {
  await api.decide(props.request, decision)
  isDecided.value = true
  emit('decided')
})

const edit = (decision: HoldDecision['decision']) => (): unknown => open(LazyHoldEditor, { request: props.request, decision })
const others: Command[] = [
  { label: 'Edit, then approve…', icon: 'i-lucide-pencil', run: edit('approve') },
  { label: 'Answer by hand…', icon: 'i-lucide-reply', run: edit('respond') },
  { label: 'Deny with a reason…', icon: 'i-lucide-message-square-x', run: edit('deny') },
]
const look = computed(() => ({
  size: props.isLarge ? 'xl' : 'sm',
  disabled: props.isDisabled || isRunning.value || isDecided.value,
  class: props.isLarge ? 'h-14 justify-center' : 'justify-center',
} as const))
</script>

<template>
  <div role="group" aria-label="Decision" class="flex gap-2" :class="isLarge ? 'flex-col' : 'flex-wrap items-center'">
    <div class="flex flex-1 items-center gap-1.5 text-sm text-muted">
      <UIcon name="i-lucide-timer" class="size-4 shrink-0" />
      <span class="flex-1 whitespace-nowrap"><span role="timer" class="font-medium text-highlighted tabular-nums">{{ left }}</span> left, then {{ request.hold?.onTimeout === 'approve' ? 'approved' : 'denied' }}</span>
      <AppMenu label="Other decisions" :commands="others" />
    </div>
    <div class="grid grid-cols-3 gap-2" @click.capture="ignoreRepeatedClick">
      <UButton label="Deny" color="error" variant="outline" v-bind="look" @click="decide({ decision: 'deny' })" />
      <template v-if="asksQuestions(request.rpc)">
        <UButton
          label="Terminal"
          title="Let Claude Code ask this in its terminal"
          color="neutral"
          variant="outline"
          v-bind="look"
          @click="decide({ decision: 'approve' })"
        />
        <UButton label="Answer…" v-bind="look" @click="open(LazyHoldQuestions, { request })" />
      </template>
      <template v-else>
        <UButton label="Always" title="Approve this, and add a rule that approves exactly the same again" color="neutral" variant="outline" v-bind="look" @click="decide({ decision: 'approve', always: true })" />
        <UButton label="Approve" v-bind="look" @click="decide({ decision: 'approve' })" />
      </template>
    </div>
    <p v-if="request.redacted && !isLarge" class="w-full text-xs text-muted">
      A mask can hide more than a credential. The <a :href="appUrl('inbox')" class="underline">inbox</a> shows this request as it was sent.
    </p>
    <AppError :message="error" class="w-full" />
  </div>
</template>
