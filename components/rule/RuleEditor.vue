<script setup lang="ts">
import type { Rule } from '#shared/endpoint-settings.ts'
import { RULE_PRESETS } from '#shared/rule-presets.ts'

const props = defineProps<{ endpoint: Endpoint }>()
const emit = defineEmits<{ close: [] }>()

const { update } = useEndpoints()
const drafts = ref(props.endpoint.rules.map((rule, index) => toRuleDraft(rule, props.endpoint.ruleCounts[index])))
const openKey = ref<symbol>()

function add(rule: Rule, { isOpen } = { isOpen: false }): void {
  const draft = toRuleDraft(rule)
  // Behind a rule that takes every request, a narrower one would never be reached.
  const catchAll = rule.when ? drafts.value.findIndex(({ when }) => !when) : -1
  drafts.value.splice(catchAll === -1 ? drafts.value.length : catchAll, 0, draft)
  openKey.value = isOpen ? draft.key : undefined
}

function move(from: number, to: number): void {
  drafts.value.splice(to, 0, ...drafts.value.splice(from, 1))
}

const presets = RULE_PRESETS.map(rule => ({ label: rule.name, onSelect: () => add(rule) }))
const save = async (): Promise<void> => update(props.endpoint, { rules: drafts.value.map(fromRuleDraft) })
</script>

<template>
  <AppFormDialog title="Rules" description="The first rule that matches a request decides its answer. Saving starts the counts again." action="Save" :submit="save" wide @done="emit('close')">
    <ol v-if="drafts.length > 0" class="flex flex-col gap-2">
      <RuleCard
        v-for="(draft, index) in drafts"
        :key="draft.key"
        :model-value="draft"
        :endpoint-id="endpoint.id"
        :index
        :is-last="index === drafts.length - 1"
        :is-open="draft.key === openKey"
        @toggle="openKey = draft.key === openKey ? undefined : draft.key"
        @move="move(index, index + $event)"
        @remove="drafts.splice(index, 1)"
      />
    </ol>
    <p v-else class="text-sm text-muted">
      There are no rules, so every request gets the usual answer.
    </p>
    <div class="flex gap-2">
      <UButton label="Add a rule" icon="i-lucide-plus" color="neutral" variant="outline" @click="add({ when: '', action: { type: 'respond', status: 500 } }, { isOpen: true })" />
      <UDropdownMenu :items="presets" :content="{ align: 'start' }">
        <UButton label="Add a preset" trailing-icon="i-lucide-chevron-down" color="neutral" variant="outline" />
      </UDropdownMenu>
    </div>
  </AppFormDialog>
</template>
