<script setup lang="ts">
import type { FieldError } from '#shared/field-errors.ts'

const props = defineProps<{
  /** What it edits, as the API names that. The form's errors about it show here. */
  path: string
  /** Said in place of the server's words, where the form has other units or terms. */
  wording?: string
  /** A mistake that the form has found by itself. */
  mistake?: string
}>()

const { errors, dismiss } = useFieldErrors(() => props.path)

/** A field that holds a list gets errors about its entries. */
function describe({ path, message }: FieldError): string {
  const entry = /^\.(\d+)$/.exec(path.slice(props.path.length))?.[1]
  return entry === undefined ? message : `Entry ${Number(entry) + 1}: ${message}`
}

const refusal = computed(() => {
  if (errors.value.length === 0) return undefined
  return props.wording ?? [...new Set(errors.value.map(describe))].join(' ')
})
</script>

<template>
  <UFormField :error="refusal ?? mistake" :ui="{ error: 'wrap-anywhere' }" @input="dismiss">
    <slot />
    <template v-if="refusal" #error>
      <span role="alert">{{ refusal }}</span>
    </template>
    <template v-if="$slots.help" #help>
      <slot name="help" />
    </template>
  </UFormField>
</template>
