<script setup lang="ts">
import { useDebounceFn } from '@vueuse/core'
import { parseFilter } from '#shared/filter/parse.ts'
import { suggest, type Suggestion, type Vocabulary } from '#shared/filter/suggest.ts'
import { FilterError } from '#shared/filter/syntax.ts'

const props = defineProps<{ vocabulary: Vocabulary, isSearching: boolean }>()

const TYPING_PAUSE_MS = 250

const { selection, select } = useSelection()
const input = useTemplateRef('input')
const id = useId()
const text = ref(selection.value.q ?? '')
const caret = ref(0)
const isSuggesting = ref(false)
const active = ref(-1)

const problem = computed(() => {
  try {
    parseFilter(text.value)
    return undefined
  }
  catch (error) {
    if (error instanceof FilterError) return error
    throw error
  }
})

// After a finished term the list would only hide the results.
const suggestions = computed(() => isSuggesting.value && (active.value >= 0 || !/\s$/.test(text.value)) ? suggest(text.value, caret.value, props.vocabulary) : [])

/** A filter with a mistake is not applied, so the list keeps showing the last good one. */
async function apply(): Promise<void> {
  const q = text.value.trim()
  if (!problem.value && q !== (selection.value.q ?? '')) await select({ q }, { replace: Boolean(selection.value.q && q) })
}
const applySoon = useDebounceFn(apply, TYPING_PAUSE_MS)

function track(): void {
  caret.value = input.value?.inputRef?.selectionStart ?? text.value.length
  isSuggesting.value = true
  active.value = -1
}

async function take(suggestion: Suggestion): Promise<void> {
  text.value = suggestion.text
  await nextTick()
  input.value?.inputRef?.setSelectionRange(suggestion.caret, suggestion.caret)
  track()
  void apply()
}

function move(step: number): void {
  isSuggesting.value = true
  const count = suggest(text.value, caret.value, props.vocabulary).length
  active.value = count === 0 ? -1 : (Math.max(active.value, -step) + step + count) % count
}

function onEnter(): void {
  const suggestion = suggestions.value[active.value]
  if (suggestion) return void take(suggestion)
  void apply()
  // Leaving the box hands the keyboard back to the list.
  if (problem.value) isSuggesting.value = false
  else input.value?.inputRef?.blur()
}

function onEscape(): void {
  if (suggestions.value.length > 0) isSuggesting.value = false
  else input.value?.inputRef?.blur()
}

function clear(): void {
  text.value = ''
  void apply()
}

watch(() => selection.value.q ?? '', (q) => {
  if (q !== text.value.trim()) text.value = q
})
useCommands(() => [{ label: 'Filter the requests', icon: 'i-lucide-list-filter', keys: ['/'], run: () => input.value?.inputRef?.select() }])
defineExpose({ apply, problem })
</script>

<template>
  <div class="relative">
    <UInput
      ref="input"
      v-model="text"
      role="combobox"
      aria-label="Filter"
      aria-autocomplete="list"
      :aria-expanded="suggestions.length > 0"
      :aria-controls="`${id}-list`"
      :aria-activedescendant="active >= 0 ? `${id}-${active}` : undefined"
      :aria-describedby="problem && `${id}-problem`"
      :aria-invalid="problem !== undefined"
      placeholder="Search, or method:POST…"
      icon="i-lucide-search"
      :loading="isSearching"
      :color="problem && suggestions.length === 0 ? 'error' : 'primary'"
      autocomplete="off"
      autocapitalize="none"
      spellcheck="false"
      enterkeyhint="search"
      class="w-full"
      :ui="{ base: 'font-mono placeholder:font-sans md:text-[13px]', leadingIcon: 'size-4', trailing: 'pe-1.5' }"
      @input="track(); applySoon()"
      @focus="track"
      @click="track"
      @blur="isSuggesting = false"
      @keydown.down.prevent="move(1)"
      @keydown.up.prevent="move(-1)"
      @keydown.enter.prevent="onEnter"
      @keydown.esc.prevent="onEscape"
    >
      <template #trailing>
        <UButton v-if="text" icon="i-lucide-x" aria-label="Clear the filter" color="neutral" variant="link" size="xs" @click="clear" />
        <UKbd v-else value="/" class="pointer-coarse:hidden" />
      </template>
    </UInput>

    <ul v-show="suggestions.length > 0" :id="`${id}-list`" role="listbox" aria-label="Suggestions" class="absolute inset-x-0 top-10 z-20 rounded-md border border-accented bg-default p-1 shadow-lg">
      <li
        v-for="(suggestion, index) in suggestions"
        :id="`${id}-${index}`"
        :key="suggestion.label"
        role="option"
        :aria-selected="index === active"
        class="flex cursor-pointer items-baseline justify-between gap-3 rounded px-2 py-1 hover:bg-elevated aria-selected:bg-elevated"
        @mousedown.prevent="take(suggestion)"
      >
        <span class="truncate font-mono text-[13px] text-highlighted">{{ suggestion.label }}</span>
        <span class="truncate text-xs text-muted">{{ suggestion.hint }}</span>
      </li>
    </ul>

    <div v-if="problem && suggestions.length === 0" :id="`${id}-problem`" role="alert" class="px-1 pt-1.5 text-xs text-error">
      <code class="block font-mono wrap-anywhere text-muted">{{ text.slice(0, problem.span.start) }}<mark class="bg-transparent text-error underline decoration-wavy">{{ text.slice(problem.span.start, problem.span.end) }}</mark>{{ text.slice(problem.span.end) }}</code>
      {{ problem.message }}
      <span class="block wrap-anywhere text-muted">{{ selection.q ? `The list is still filtered by “${selection.q}”.` : 'The list still shows all requests.' }}</span>
    </div>
  </div>
</template>
