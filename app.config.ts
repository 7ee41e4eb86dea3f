export default defineAppConfig({
  ui: {
    colors: { primary: 'teal', neutral: 'zinc', warning: 'amber' },
    modal: { slots: { header: 'shrink-0 pr-12 sm:pr-12' } },
    alert: { slots: { description: 'opacity-100' } },
  },
})
