// The page's keys. In a field or in the text, plain keys are for typing.

export default {
  template: `<span hidden></span>`,
  props: { keys: Array },
  mounted() {
    addEventListener("keydown", this.press, { capture: true });
  },
  methods: {
    press(event) {
      const control = event.ctrlKey || event.metaKey;
      const key = (control ? (event.shiftKey ? "ctrl+shift+" : "ctrl+") : "") + event.key?.toLowerCase();
      const typing = event.target.closest?.("input, textarea, select, .cm-editor, .q-field");
      const covered = document.querySelector(".q-dialog, .q-menu");
      if (!this.keys.includes(key) || event.altKey || (!control && (typing || covered))) return;
      event.preventDefault();
      event.stopPropagation();
      // A field hands over its value as it loses the focus, so that comes first.
      if (control) event.target.closest?.("input, textarea")?.blur();
      setTimeout(() => this.$emit("key", key), control && typing ? 30 : 0);
    },
  },
};
