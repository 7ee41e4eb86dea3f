<script setup lang="ts">
// A rule that approves or denies without asking.
import type { Rule } from '#shared/endpoint-settings.ts'

const props = defineProps<{ endpoint: Endpoint, rule: Rule, isDisabled: boolean }>()

const APPROVES: Look = { label: 'Approves', icon: 'i-lucide-thumbs-up', color: 'success' }
const DENIES: Look = { label: 'Denies', icon: 'i-lucide-ban', color: 'error' }

const { changeEndpoint } = useEndpoints()

const title = computed(() => props.rule.name || props.rule.when || 'Every request')
const scope = computed(() => {
  const { name, when, times, probability, action } = props.rule
  // A fingerprint says nothing to a reader, and the name says what it stands for.
  const showsFilter = name && !when.includes('fingerprint:')
  return [
    `on ${endpointTitle(props.endpoint)}`,
    showsFilter && (when || 'every request'),
    times !== undefined && `at most ${countOf(times, 'time')}`,
    probability !== undefined && `${Math.round(probability * 100)}% of the time`,
    action.type === 'deny' && action.message && `“${action.message}”`,
  ].filter(Boolean).join(' · ')
})

// The rule is found by what it is, because rules that were made meanwhile have changed its place.
const { run: remove, isRunning, error } = useTask(() => {
  const removed = JSON.stringify(props.rule)
  return changeEndpoint(props.endpoint.id, ({ rules, ruleCounts }) => {
    const index = rules.findIndex(rule => JSON.stringify(rule) === removed)
    if (index < 0) return undefined
    return { rules: rules.toSpliced(index, 1), ruleCounts: ruleCounts.toSpliced(index, 1) }
  })
})
</script>

<template>
  <li class="flex flex-col gap-1 border-t border-default py-2">
    <div class="flex items-center gap-2">
      <div class="flex min-w-0 flex-1 flex-col gap-0.5 wrap-anywhere">
        <span class="font-mono text-[13px] text-highlighted" v-text="revealed(title)" />
        <span class="flex items-start gap-1 text-xs text-muted">
          <AppMark :look="rule.action.type === 'approve' ? APPROVES : DENIES" labelled />
          <span v-text="revealed(scope)" />
        </span>
      </div>
      <UButton
        label="Remove"
        :aria-label="`Remove ${title}`"
        :disabled="isDisabled || isRunning"
        color="neutral"
        variant="ghost"
        @click="remove"
      />
    </div>
    <AppError :message="error" />
  </li>
</template>
