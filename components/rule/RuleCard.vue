<script setup lang="ts">
import { MAX_HOLD_MS } from '#shared/limits.ts'
import { flawInRules } from '#shared/rules/check.ts'
import type { Unreached } from '#shared/rules/reach.ts'

const props = defineProps<{
  endpoint: Endpoint
  index: number
  isLast: boolean
  isOpen: boolean
  isFromElsewhere: boolean
  unreached: Unreached | undefined
}>()
const emit = defineEmits<{ toggle: [], move: [to: number], remove: [] }>()
const draft = defineModel<RuleDraft>({ required: true })

const ACTION_LABELS = {
  respond: 'Respond', drop: 'Drop the connection', rewrite: 'Rewrite', hold: 'Hold for a decision', approve: 'Approve', deny: 'Deny',
}
const ACTIONS = Object.entries(ACTION_LABELS).map(([value, label]) => ({ value, label }))
const ON_TIMEOUT = [{ value: 'deny', label: 'Deny' }, { value: 'approve', label: 'Approve' }]
const MAX_HOLD_SECONDS = MAX_HOLD_MS / 1000

const title = computed(() => draft.value.name || `Rule ${props.index + 1}`)
const path = computed(() => `rules.${props.index}`)
const filterMistake = computed(() => flawInRules([draft.value])?.field.message)

const outcome = computed(() => {
  const { times, used, percent, type, response } = draft.value
  const action = type === 'respond' ? `Respond ${response.status}` : ACTION_LABELS[type]
  const hasDelay = type === 'respond' || type === 'drop'
  const parts = [hasDelay && response.delayMs ? `${action} after ${formatDuration(response.delayMs)}` : action]
  if (times !== undefined) parts.push(`first ${times}${used > 0 ? ` (${used} used)` : ''}`)
  if (percent !== undefined) parts.push(`${percent}% chance`)
  return parts.join(', ')
})

// These are the errors that no field shows, which while the rule is closed are all of them.
const { errors, dismiss } = useFieldErrors(() => path.value)
watch(() => draft.value.type, dismiss)

const refusal = computed(() => {
  if (errors.value.length === 0) return undefined
  if (!props.isOpen) return 'This rule has a mistake. Open it to see where.'
  const changesNothing = errors.value.some(error => error.path === `${path.value}.action`)
  return changesNothing ? 'This rewrite changes nothing. Fill in something to change.' : describeFields(errors.value)
})
</script>

<template>
  <li class="rounded-md border" :class="refusal ? 'border-error' : 'border-default'">
    <div class="flex items-center pr-1">
      <button
        type="button"
        :aria-expanded="isOpen"
        class="flex min-w-0 flex-1 items-center gap-2 self-stretch rounded-md px-2.5 py-2 text-left outline-primary focus-visible:outline-2"
        @click="emit('toggle')"
      >
        <UIcon name="i-lucide-chevron-right" class="size-4 shrink-0 text-muted" :class="{ 'rotate-90': isOpen }" />
        <span class="min-w-0 text-sm font-medium wrap-anywhere text-highlighted">{{ title }}</span>
      </button>
      <AppIconButton icon="i-lucide-arrow-up" :label="`Move ${title} up`" :disabled="index === 0" @click="emit('move', index - 1)" />
      <AppIconButton icon="i-lucide-arrow-down" :label="`Move ${title} down`" :disabled="isLast" @click="emit('move', index + 1)" />
      <AppIconButton icon="i-lucide-trash-2" :label="`Remove ${title}`" @click="emit('remove')" />
    </div>
    <div class="-mt-1 flex flex-col items-start gap-1.5 pr-3 pb-2 pl-8.5 text-xs wrap-anywhere">
      <!-- What it does comes first, so that a long filter cannot push that out of sight. -->
      <p data-testid="rule-summary" class="line-clamp-6 cursor-pointer" @click="emit('toggle')">
        <span class="font-medium">{{ outcome }}</span>
        <span class="text-muted">{{ draft.when ? ' if ' : ', for any request' }}</span>
        <span class="font-mono" :class="filterMistake ? 'text-error' : 'text-muted'">{{ draft.when }}</span>
      </p>
      <UBadge v-if="isFromElsewhere" label="Saved elsewhere" color="neutral" variant="subtle" />
      <template v-if="unreached">
        <p class="flex gap-1.5">
          <UIcon name="i-lucide-triangle-alert" class="size-4 shrink-0 text-warning" />
          {{ unreached.warning }}
        </p>
        <UButton label="Move it ahead" color="neutral" variant="outline" size="xs" @click="emit('move', unreached.behind)" />
      </template>
      <p v-if="refusal" role="alert" class="text-sm text-error" v-text="refusal" />
    </div>
    <div v-if="isOpen" class="flex flex-col gap-4 border-t border-default p-3">
      <AppField :path="`${path}.when`" label="When" hint="A filter. Empty matches every request" :mistake="filterMistake">
        <UInput v-model="draft.when" placeholder="method:POST json.type:invoice.*" spellcheck="false" autocapitalize="off" class="w-full font-mono" />
      </AppField>
      <RuleReading v-if="!filterMistake" :endpoint-id="endpoint.id" :filter="draft.when" />
      <div class="flex flex-wrap gap-4">
        <AppField :path="`${path}.times`" label="Only the first">
          <UInput v-model.optional="draft.times" type="number" min="1" placeholder="all" class="w-28 font-mono" />
        </AppField>
        <AppField :path="`${path}.probability`" label="Chance in %" wording="Must be from 0 to 100.">
          <UInput v-model.optional="draft.percent" type="number" min="0" max="100" step="any" placeholder="100" class="w-28 font-mono" />
        </AppField>
        <AppField :path="`${path}.name`" label="Name" class="min-w-40 flex-1">
          <UInput v-model="draft.name" maxlength="100" class="w-full" />
        </AppField>
      </div>
      <UFormField label="Then">
        <USelect v-model="draft.type" :items="ACTIONS" class="w-48" />
      </UFormField>
      <template v-if="draft.type === 'rewrite'">
        <RuleEdits v-model="draft.edits.request" side="request" :path="`${path}.action.request`" @input="dismiss" />
        <RuleEdits v-model="draft.edits.response" side="response" :path="`${path}.action.response`" @input="dismiss" />
      </template>
      <div v-else-if="draft.type === 'hold'" class="flex flex-wrap gap-4">
        <AppField :path="`${path}.action.timeoutMs`" label="Seconds to wait" :wording="`Must be above 0, and at most ${MAX_HOLD_SECONDS}.`">
          <UInput v-model="draft.hold.seconds" type="number" min="0.001" :max="MAX_HOLD_SECONDS" step="any" required class="w-28 font-mono" />
        </AppField>
        <UFormField label="If nobody decides">
          <USelect v-model="draft.hold.onTimeout" :items="ON_TIMEOUT" class="w-36" />
        </UFormField>
      </div>
      <AppField v-else-if="draft.type === 'deny'" :path="`${path}.action.message`" label="Reason">
        <UInput v-model="draft.message" maxlength="2000" class="w-full" />
      </AppField>
      <template v-else-if="draft.type === 'respond' || draft.type === 'drop'">
        <AppField v-if="draft.type === 'drop'" :path="`${path}.action.delayMs`" label="Delay in ms">
          <ResponseDelay v-model="draft.response.delayMs" />
        </AppField>
        <ResponseFields v-else v-model="draft.response" :endpoint-id="endpoint.id" :body-rows="3" :path-of="field => `${path}.action.${field}`">
          <AppField :path="`${path}.action.delayMs`" label="Delay in ms">
            <ResponseDelay v-model="draft.response.delayMs" />
          </AppField>
        </ResponseFields>
      </template>
    </div>
  </li>
</template>
