<script setup lang="ts">
const props = defineProps<{ endpoint: Endpoint }>()
const emit = defineEmits<{ close: [] }>()

const isOn = ref(props.endpoint.redact !== false)
const names = ref(Array.isArray(props.endpoint.redact) ? props.endpoint.redact.join(', ') : '')

const { save, isChanged } = useSettingsForm(props.endpoint, () => {
  const listed = names.value.split(/[\s,]+/).filter(Boolean)
  return { redact: isOn.value && (listed.length > 0 ? listed : true) }
})
</script>

<template>
  <AppFormDialog title="Mask credentials" description="They are masked before anything is stored. A target still gets what was sent." action="Save" :submit="save" :is-changed @done="emit('close')">
    <USwitch v-model="isOn" label="Mask them from now on" description="Passwords, tokens, keys and cookies, by their names and their shapes, in headers, queries and bodies. A body can then have 16 MiB." />
    <AppField path="redact" label="More names to mask" help="Of headers or fields, with commas between them.">
      <UInput v-model="names" :disabled="!isOn" placeholder="ssn, X-Customer-Id" spellcheck="false" autocapitalize="off" class="w-full font-mono" />
    </AppField>
  </AppFormDialog>
</template>
