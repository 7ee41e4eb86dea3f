<script setup lang="ts">
import { parseFilter } from '#shared/filter/parse.ts'
import { MAX_HOLD_MS } from '#shared/limits.ts'

const props = defineProps<{ endpointId: string, index: number, isLast: boolean, isOpen: boolean }>()
const emit = defineEmits<{ toggle: [], move: [by: number], remove: [] }>()
const draft = defineModel<RuleDraft>({ required: true })

const ACTION_LABELS = {
  respond: 'Respond', drop: 'Drop the connection', rewrite: 'Rewrite', hold: 'Hold for a decision', approve: 'Approve', deny: 'Deny',
}
const ACTIONS = Object.entries(ACTION_LABELS).map(([value, label]) => ({ value, label }))
const ON_TIMEOUT = [{ value: 'deny', label: 'Deny' }, { value: 'approve', label: 'Approve' }]

const title = computed(() => draft.value.name || `Rule ${props.index + 1}`)

const summary = computed(() => {
  const { when, times, used, percent, type, response } = draft.value
  const limits = [times !== undefined && `first ${times}${used > 0 ? ` (${used} used)` : ''}`, percent !== undefined && `${percent}%`]
  const delay = response.delayMs && (type === 'respond' || type === 'drop') ? ` after ${formatDuration(response.delayMs)}` : ''
  const outcome = `${type === 'respond' ? response.status : type}${delay}`
  return `${[when || 'any request', ...limits].filter(Boolean).join(', ')} → ${outcome}`
})

const filterMistake = computed(() => {
  try {
    return void parseFilter(draft.value.when)
  }
  catch (error) {
    return messageOf(error)
  }
})
</script>

<template>
  <li class="rounded-md border border-default">
    <div class="flex items-center pr-1">
      <button type="button" :aria-expanded="isOpen" class="flex min-w-0 flex-1 items-center gap-2 rounded-md px-2.5 py-2 text-left outline-primary focus-visible:outline-2" @click="emit('toggle')">
        <UIcon name="i-lucide-chevron-right" class="size-4 shrink-0 text-muted" :class="{ 'rotate-90': isOpen }" />
        <span class="min-w-0">
          <span class="block truncate text-sm font-medium text-highlighted">{{ title }}</span>
          <span class="block truncate font-mono text-xs" :class="filterMistake ? 'text-error' : 'text-muted'">{{ summary }}</span>
        </span>
      </button>
      <AppIconButton icon="i-lucide-arrow-up" :label="`Move ${title} up`" :disabled="index === 0" @click="emit('move', -1)" />
      <AppIconButton icon="i-lucide-arrow-down" :label="`Move ${title} down`" :disabled="isLast" @click="emit('move', 1)" />
      <AppIconButton icon="i-lucide-trash-2" :label="`Remove ${title}`" @click="emit('remove')" />
    </div>
    <div v-if="isOpen" class="flex flex-col gap-4 border-t border-default p-3">
      <UFormField label="When" hint="A filter. Empty matches every request" :error="filterMistake">
        <UInput v-model="draft.when" placeholder="method:POST json.type:invoice.*" spellcheck="false" autocapitalize="off" class="w-full font-mono" />
      </UFormField>
      <div class="flex flex-wrap gap-4">
        <UFormField label="Only the first">
          <UInput v-model.optional="draft.times" type="number" min="1" placeholder="all" class="w-28 font-mono" />
        </UFormField>
        <UFormField label="Chance in %">
          <UInput v-model.optional="draft.percent" type="number" min="0" max="100" step="any" placeholder="100" class="w-28 font-mono" />
        </UFormField>
        <UFormField label="Name" class="min-w-40 flex-1">
          <UInput v-model="draft.name" maxlength="100" class="w-full" />
        </UFormField>
      </div>
      <UFormField label="Then">
        <USelect v-model="draft.type" :items="ACTIONS" class="w-48" />
      </UFormField>
      <template v-if="draft.type === 'rewrite'">
        <RuleEdits v-model="draft.edits.request" side="request" />
        <RuleEdits v-model="draft.edits.response" side="response" />
      </template>
      <div v-else-if="draft.type === 'hold'" class="flex flex-wrap gap-4">
        <UFormField label="Seconds to wait">
          <UInput v-model="draft.hold.seconds" type="number" min="0.001" :max="MAX_HOLD_MS / 1000" step="any" required class="w-28 font-mono" />
        </UFormField>
        <UFormField label="If nobody decides">
          <USelect v-model="draft.hold.onTimeout" :items="ON_TIMEOUT" class="w-36" />
        </UFormField>
      </div>
      <UFormField v-else-if="draft.type === 'deny'" label="Reason">
        <UInput v-model="draft.message" maxlength="2000" class="w-full" />
      </UFormField>
      <ResponseFields v-else-if="draft.type === 'respond' || draft.type === 'drop'" v-model="draft.response" :endpoint-id :body-rows="3" :is-delay-only="draft.type === 'drop'" />
    </div>
  </li>
</template>
