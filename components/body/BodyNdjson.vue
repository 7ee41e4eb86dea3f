<script setup lang="ts">
import { walkJson } from '#shared/json-text.ts'
import type { ViewerProps } from './viewer.ts'

const props = defineProps<ViewerProps>()

const PAGE = 200
const OPEN_AT_FIRST = 3

const records = computed(() => (props.body.text ?? '').split('\n').map((text, index) => ({ text: text.trim(), line: index + 1 })).filter(({ text }) => text !== ''))
const shown = ref(PAGE)
const toggled = reactive(new Set<number>())
const isOpen = (index: number): boolean => toggled.has(index) !== (records.value.length <= OPEN_AT_FIRST)
const isCut = (index: number): boolean => props.body.isTruncated && index === records.value.length - 1

watch(records, () => {
  shown.value = PAGE
  toggled.clear()
})
</script>

<template>
  <div class="flex-1 overflow-y-auto">
    <div v-for="({ text, line }, index) in records.slice(0, shown)" :key="line" class="border-b border-default">
      <button type="button" :aria-expanded="isOpen(index)" class="flex w-full items-center gap-2 px-3 py-1.5 text-left font-mono text-xs hover:bg-muted" @click="toggled.delete(index) || toggled.add(index)">
        <UIcon :name="isOpen(index) ? 'i-lucide-chevron-down' : 'i-lucide-chevron-right'" class="shrink-0 text-muted" />
        <span class="shrink-0 text-muted">Line {{ line }}</span>
        <span v-if="isCut(index)" class="shrink-0 text-warning">only its start</span>
        <span v-else-if="walkJson(text)" class="shrink-0 text-warning">not valid</span>
        <span class="truncate">{{ text.slice(0, 300) }}</span>
      </button>
      <JsonView v-if="isOpen(index)" :text :is-truncated="isCut(index)" :label="`Line ${line}`" class="max-h-96" />
    </div>
    <UButton v-if="records.length > shown" :label="`Show more of ${countOf(records.length, 'record')}`" color="neutral" variant="ghost" size="sm" class="m-2" @click="shown += PAGE" />
  </div>
</template>
