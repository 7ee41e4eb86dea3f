<script setup lang="ts">
import type { ViewerProps } from './viewer.ts'

const props = defineProps<ViewerProps>()

const POLICY = `<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:">`

/**
 * The sandbox stops scripts and the policy stops loads. What neither covers is taken out: hints such as
 * preconnect, and links, which a browser may look up. That is done on the text, where no parser can be led astray.
 */
const page = computed(() => `<!doctype html>${POLICY}${(props.body.text ?? '').replace(/<(\/?)(link|meta|base|iframe|frame|object|embed|form|a|area)(?=[\s/>])/gi, '<$1inert-$2')}`)
const LINK_STYLE = '<style>inert-a { color: #1d4ed8; text-decoration: underline }</style>'
</script>

<template>
  <p class="shrink-0 border-b border-default px-4 py-1.5 text-xs text-muted">
    This is the page without its scripts, comments, links and remote content. Text shows all of it.
  </p>
  <iframe :key="page" sandbox="" :srcdoc="page + LINK_STYLE" title="The body as a page, with scripts and remote content off" referrerpolicy="no-referrer" class="min-h-0 flex-1 bg-white" />
</template>
