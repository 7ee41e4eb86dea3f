<script setup lang="ts">
import type { Rule } from '#shared/endpoint-settings.ts'
import { RULE_PRESETS } from '#shared/rule-presets.ts'
import { alwaysApplies, findUnreached, type OrderedRule } from '#shared/rules/reach.ts'

const props = defineProps<{ endpoint: Endpoint }>()
const emit = defineEmits<{ close: [] }>()

const BLANK: Rule = { when: '', action: { type: 'respond', status: 500 } }

const { entries, add, save, isChanged } = useListForm(props.endpoint, 'rules', {
  toDrafts: ({ rules, ruleCounts }) => rules.map((rule, index) => toRuleDraft(rule, ruleCounts[index])),
  fromDraft: (draft, index) => fromRuleDraft(draft, `rules.${index}`),
})
const openKey = ref<symbol>()

const ordered = computed(() => entries.value.map(({ draft }): OrderedRule => ({
  name: draft.name,
  when: draft.when,
  times: draft.times,
  probability: draft.percent === undefined ? undefined : draft.percent / 100,
  action: { type: draft.type },
})))
const unreached = computed(() => findUnreached(ordered.value))

function addBlank(): void {
  openKey.value = add(toRuleDraft(BLANK)).key
}

/** It goes ahead of a rule that would take its requests, unless it would then take all of that one's. */
function addPreset(rule: Rule): void {
  const takesEverything = !rule.when && alwaysApplies(rule)
  const place = takesEverything ? undefined : findUnreached([...ordered.value, rule]).at(-1)?.behind
  add(toRuleDraft(rule), place)
  openKey.value = undefined
}

function move(from: number, to: number): void {
  entries.value.splice(to, 0, ...entries.value.splice(from, 1))
}

/** Opens the first rule that was refused, so that its error stands at the field. */
async function submit(): Promise<void> {
  try {
    await save()
  }
  catch (error) {
    const [, index] = fieldErrorsIn(error)[0]?.path.split('.') ?? []
    openKey.value = entries.value[Number(index)]?.key ?? openKey.value
    throw error
  }
}

const presets = RULE_PRESETS.map(rule => ({ label: rule.name, onSelect: () => addPreset(rule) }))
</script>

<template>
  <AppFormDialog
    title="Rules"
    description="The first rule that matches a request decides its answer. Saving starts the counts again."
    action="Save"
    :submit
    :is-changed
    wide
    @done="emit('close')"
  >
    <ol v-if="entries.length > 0" class="flex flex-col gap-2">
      <RuleCard
        v-for="({ key, draft, isFromElsewhere }, index) in entries"
        :key
        :model-value="draft"
        :endpoint
        :index
        :is-last="index === entries.length - 1"
        :is-open="key === openKey"
        :is-from-elsewhere
        :unreached="unreached[index]"
        @toggle="openKey = key === openKey ? undefined : key"
        @move="move(index, $event)"
        @remove="entries.splice(index, 1)"
      />
    </ol>
    <p v-else class="text-sm text-muted">
      There are no rules, so every request gets the usual answer.
    </p>
    <div class="flex gap-2">
      <UButton label="Add a rule" icon="i-lucide-plus" color="neutral" variant="outline" @click="addBlank" />
      <UDropdownMenu :items="presets" :content="{ align: 'start' }">
        <UButton label="Add a preset" trailing-icon="i-lucide-chevron-down" color="neutral" variant="outline" />
      </UDropdownMenu>
    </div>
  </AppFormDialog>
</template>
