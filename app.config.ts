export default defineAppConfig({
  ui: {
    colors: { primary: 'teal', neutral: 'zinc', warning: 'amber' },
    // For a finger a button is wider than its icon. See assets/main.css.
    button: { variants: { square: { true: 'justify-center' } } },
    tabs: { slots: { trigger: 'pointer-coarse:min-w-(--touch-size) pointer-coarse:justify-center' } },
    modal: { slots: { header: 'shrink-0 pr-12 sm:pr-12 pointer-coarse:pr-16' } },
    alert: { slots: { description: 'opacity-100' } },
  },
})
