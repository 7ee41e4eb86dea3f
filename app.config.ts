export default defineAppConfig({
  ui: {
    colors: { primary: 'teal', neutral: 'zinc', warning: 'amber' },
    alert: { slots: { description: 'opacity-100' } },
  },
})
