<script setup lang="ts">
import { headerText } from '#shared/headers.ts'

const props = defineProps<{
  label: string
  fields: [name: string, value: string][]
  /** The values have one character for each byte, as headers do. */
  areBytes?: boolean
  titled?: boolean
}>()

const shown = computed(() => props.fields.map(([name, value]) => ({ name, value: props.areBytes ? headerText(value) : value })))
</script>

<template>
  <div class="shrink-0 px-4 py-2">
    <table class="w-full table-fixed">
      <caption :class="titled ? 'pb-1 text-left section-title' : 'sr-only'">
        {{ label }}
      </caption>
      <tbody>
        <tr v-for="({ name, value }, index) in shown" :key="index" class="group border-b border-default align-top last:border-0">
          <th scope="row" class="w-[32%] py-1.5 pr-3 text-left captured-text font-normal text-muted" v-text="name" />
          <td class="py-1.5 captured-text text-highlighted" v-text="value" />
          <td class="w-7 py-1">
            <AppCopyButton :text="value" :what="name" size="xs" class="opacity-0 group-hover:opacity-100 focus-visible:opacity-100 pointer-coarse:opacity-100" />
          </td>
        </tr>
      </tbody>
    </table>
  </div>
</template>
