<script setup lang="ts">
const props = defineProps<{ endpoint: Endpoint }>()
const emit = defineEmits<{ close: [] }>()

const changes = reactive({ name: props.endpoint.name ?? '', friendlyId: props.endpoint.friendlyId })
const urlPrefix = props.endpoint.payloadUrl.slice(0, -props.endpoint.friendlyId.length)

const { save, isChanged } = useSettingsForm(props.endpoint, () => ({
  name: changes.name.trim() || null,
  friendlyId: changes.friendlyId.trim(),
}))
</script>

<template>
  <AppFormDialog title="Rename endpoint" description="Give it a name for yourself, and a URL of your choice." action="Save" :submit="save" :is-changed @done="emit('close')">
    <AppField path="name" label="Name">
      <UInput v-model="changes.name" placeholder="Stripe, staging" maxlength="100" autofocus class="w-full" />
    </AppField>
    <AppField path="friendlyId" label="End of the URL">
      <UInput v-model="changes.friendlyId" required autocapitalize="none" spellcheck="false" class="w-full font-mono" />
      <template #help>
        <span class="font-mono text-xs wrap-anywhere">{{ urlPrefix }}{{ changes.friendlyId }}</span>
      </template>
    </AppField>
    <UAlert v-if="changes.friendlyId !== endpoint.friendlyId" color="warning" variant="subtle" description="Senders that use the old URL will get 404. It stays reserved for you." />
  </AppFormDialog>
</template>
