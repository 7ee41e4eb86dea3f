<script setup lang="ts">
// Answers Claude Code's AskUserQuestion: by its options, in one's own words, or both where it takes several.
import { questionsIn, type Question } from '#shared/claude-code.ts'

const props = defineProps<{ request: CapturedRequest }>()
const emit = defineEmits<{ close: [] }>()

interface Draft extends Question {
  chosen: string[]
  ownWords: string
}

const { text, isIncomplete, error } = useAsk(() => props.request)
const drafts = ref<Draft[]>([])
watch(text, (payload) => {
  drafts.value = questionsIn(payload ?? '').map(question => ({ ...question, chosen: [], ownWords: '' }))
})

function itemsOf({ options }: Question): { value: string, label: string, description: string | undefined }[] {
  return options.map(({ label, description }) =>
    ({ value: label, label: revealed(label), description: description && revealed(description) }))
}

function chooseOne(draft: Draft, label: unknown): void {
  draft.chosen = [String(label)]
  draft.ownWords = ''
}

function write(draft: Draft, words: string): void {
  draft.ownWords = words
  if (!draft.multiSelect) draft.chosen = []
}

function answerOf({ question, chosen, ownWords }: Draft): [string, string[]] {
  const answer = [...chosen, ownWords.trim()].filter(Boolean)
  if (answer.length === 0) throw new Error(`“${question}” has no answer yet.`)
  return [question, answer]
}

async function submit(): Promise<void> {
  await api.decide(props.request, { decision: 'approve', answers: Object.fromEntries(drafts.value.map(answerOf)) })
}
</script>

<template>
  <AppFormDialog
    title="Answer Claude Code"
    description="It goes on with your answers, and does not ask in the terminal."
    action="Send the answers"
    :submit
    @done="emit('close')"
  >
    <AppError :message="error?.message ?? (isIncomplete ? 'The questions cannot be shown whole.' : undefined)" />
    <div v-for="(draft, index) in drafts" :key="index" class="flex flex-col gap-2 wrap-anywhere">
      <UCheckboxGroup
        v-if="draft.multiSelect"
        v-model="draft.chosen"
        :legend="revealed(draft.question)"
        :items="itemsOf(draft)"
        variant="table"
      />
      <URadioGroup
        v-else
        :model-value="draft.chosen[0] ?? ''"
        :legend="revealed(draft.question)"
        :items="itemsOf(draft)"
        variant="table"
        @update:model-value="chooseOne(draft, $event)"
      />
      <UInput
        :model-value="draft.ownWords"
        :aria-label="`Your own answer to ${draft.question}`"
        placeholder="Something else"
        maxlength="10000"
        class="w-full"
        @update:model-value="write(draft, String($event))"
      />
    </div>
  </AppFormDialog>
</template>
