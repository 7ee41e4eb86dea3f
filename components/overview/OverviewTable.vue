<script setup lang="ts">
const props = defineProps<{
  title: string
  /** The second counts errors. */
  columns: string[]
  /** `counts` are drawn as a small chart over time. */
  rows: { name: string, isFlawed: boolean, cells: string[], counts?: number[] }[]
}>()
defineEmits<{ choose: [name: string] }>()

const SHOWN_AT_FIRST = 10

const showsAll = ref(false)
const shown = computed(() => showsAll.value ? props.rows : props.rows.slice(0, SHOWN_AT_FIRST))

// Where a row does not fit on one line, its name stands above its figures. On a phone those wrap too, each with a label.
const ROW = '@max-4xl:grid @max-4xl:grid-cols-(--columns) @max-4xl:gap-x-2 @max-xl:grid-cols-4'
const FIGURE = 'text-right @max-xl:text-left @4xl:pl-4 @4xl:whitespace-nowrap'
const LABELLED = 'before:font-sans before:text-muted @max-xl:before:block @max-xl:before:content-[attr(data-label)]'
</script>

<template>
  <section :aria-label="title" class="shrink-0">
    <table class="w-full text-xs" :style="{ '--columns': `repeat(${columns.length}, minmax(0, 1fr))` }">
      <thead>
        <tr :class="ROW">
          <th scope="col" class="col-span-full w-full pb-2 text-left section-title" v-text="title" />
          <th v-for="column in columns" :key="column" scope="col" class="pb-2 font-normal text-muted @max-xl:sr-only" :class="FIGURE" v-text="column" />
        </tr>
      </thead>
      <tbody class="font-mono">
        <tr v-for="{ name, isFlawed, cells, counts } in shown" :key="name" class="gap-y-1 border-t border-default @max-4xl:pb-2" :class="ROW">
          <th scope="row" class="relative col-span-full text-left font-normal @4xl:max-w-0">
            <span v-if="counts && counts.length > 1" aria-hidden="true" class="absolute inset-x-0 bottom-0 flex h-2.5 items-end gap-px">
              <span v-for="(count, index) in counts" :key="index" class="flex-1 bg-primary/40" :style="{ height: `${100 * count / Math.max(...counts)}%` }" />
            </span>
            <button type="button" :title="`Filter by ${name}`" class="relative block max-w-full py-2.5 text-left wrap-anywhere text-highlighted hover:underline" @click="$emit('choose', name)" v-text="name" />
          </th>
          <td
            v-for="(cell, index) in cells"
            :key="index"
            :data-label="columns[index]"
            :class="[FIGURE, LABELLED, { 'text-error': isFlawed && index === 1 }]"
            v-text="cell"
          />
        </tr>
      </tbody>
    </table>
    <UButton v-if="shown.length < rows.length" :label="`Show all ${rows.length}`" color="neutral" variant="link" size="xs" class="px-0" @click="showsAll = true" />
  </section>
</template>
