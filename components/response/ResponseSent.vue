<script setup lang="ts">
defineProps<{ request: CapturedRequest }>()
</script>

<template>
  <template v-if="request.response">
    <p class="px-4 pt-3 text-sm text-muted">
      Answered with <span class="font-mono font-bold" :class="statusColor(request.response.status)">{{ request.response.status }}</span>
    </p>
    <FieldTable label="Response headers" :fields="request.response.rawHeaders" are-bytes />
    <BodyPanel v-if="request.response.contentLength > 0" :url="requestUrl(request, '/response/body')" :size="request.response.contentLength" class="min-h-64 border-t border-default" />
  </template>
  <AppNotice v-else icon="i-lucide-circle-slash" title="No response" :description="request.source === 'capture' ? 'The sender left before it could be answered.' : 'This request was not sent here, so nobody was answered.'" />
</template>
