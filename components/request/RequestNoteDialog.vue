<script setup lang="ts">
const props = defineProps<{ request: CapturedRequest }>()
const emit = defineEmits<{ close: [] }>()

const note = ref(props.request.note ?? '')
const change = useRequestChange()
const save = (): Promise<unknown> => change(props.request, () => api.annotate(props.request, { note: note.value }))
</script>

<template>
  <AppFormDialog title="Note" description="It stays with the request, and note: finds it." action="Save" :submit="save" @done="emit('close')">
    <UTextarea v-model="note" aria-label="Your note" :rows="4" maxlength="2000" autofocus />
  </AppFormDialog>
</template>
