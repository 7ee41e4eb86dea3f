<script setup lang="ts">
import { headerText } from '#shared/headers.ts'

const props = defineProps<{
  label: string
  fields: [name: string, value: string][]
  /** The values have one character for each byte, as headers do. */
  areBytes?: boolean
  titled?: boolean
  /** The filter's name for these fields. */
  filterField?: 'header' | 'query' | 'form'
}>()

const PAGE = 200

const count = ref(PAGE)
const shown = computed(() => props.fields.slice(0, count.value).map(([name, value]) => ({ name, value: props.areBytes ? headerText(value) : value })))
</script>

<template>
  <div class="shrink-0 py-2 pr-2 pl-4">
    <table class="w-full table-fixed max-sm:table-auto">
      <caption :class="titled ? 'pb-1 text-left section-title' : 'sr-only'">
        {{ label }}
      </caption>
      <colgroup class="max-sm:hidden">
        <col class="w-[32%]">
        <col>
        <col :class="filterField ? 'w-12 pointer-coarse:w-22' : 'w-6 pointer-coarse:w-11'">
      </colgroup>
      <tbody>
        <FieldRow v-for="({ name, value }, index) in shown" :key="`${index} ${value}`" :name :value :filter-field />
      </tbody>
    </table>
    <UButton v-if="fields.length > count" :label="`Show more of ${fields.length.toLocaleString()}`" color="neutral" variant="ghost" size="sm" @click="count += PAGE" />
  </div>
</template>
