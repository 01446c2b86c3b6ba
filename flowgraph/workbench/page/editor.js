// CodeMirror, as NiceGUI ships it. The server holds the text and the history.
import * as CM from "nicegui-codemirror";

const fromServer = CM.Annotation.define();
const setNotes = CM.StateEffect.define();
const notes = CM.StateField.define({
  create: () => CM.Decoration.none,
  update: (set, change) => change.effects.find((each) => each.is(setNotes))?.value ?? set.map(change.changes),
  provide: (field) => CM.EditorView.decorations.from(field),
});
const yaml = CM.languages.find((language) => language.name === "YAML").load();

// The part of a text that another does not share, so that the cursor and the view stay put.
function changed(old, text) {
  let from = 0, kept = 0;
  const shortest = Math.min(old.length, text.length);
  while (from < shortest && old[from] === text[from]) from++;
  while (from + kept < shortest && old.at(-1 - kept) === text.at(-1 - kept)) kept++;
  return { from, to: old.length - kept, insert: text.slice(from, text.length - kept) };
}

export default {
  template: `<div></div>`,
  mounted() {
    this.view = new CM.EditorView({ parent: this.$el });
    this.states = new Map();
  },
  methods: {
    show(revision, name, text, readOnly) {
      const { view } = this, isSameFile = name === this.name;
      if (!isSameFile) {
        this.states.set(this.name, view.state);
        view.setState(this.states.get(name) ?? this.newState(text, readOnly));
      }
      Object.assign(this, { revision, name });
      const changes = changed(view.state.doc.toString(), text);
      const effects = isSameFile ? CM.EditorView.scrollIntoView(changes.from, { y: "nearest", yMargin: 40 }) : [];
      view.dispatch({ changes, effects, annotations: [fromServer.of(true), CM.Transaction.addToHistory.of(false)] });
    },
    newState(doc, readOnly) {
      const language = new CM.Compartment(), { view } = this;
      yaml.then((support) => view.dispatch({ effects: language.reconfigure(support) }));
      const extensions = [
        CM.basicSetup,
        CM.keymap.of([CM.indentWithTab]),
        CM.EditorView.lineWrapping,
        CM.EditorState.readOnly.of(readOnly),
        CM.EditorView.updateListener.of(this.updated),
        language.of([]),
        notes,
      ];
      return CM.EditorState.create({ doc, extensions });
    },
    updated({ transactions, docChanged, selectionSet, state }) {
      if (transactions.some((each) => each.annotation(fromServer))) return;
      if (docChanged) this.$emit("typed", { revision: this.revision, text: state.doc.toString().toWellFormed() });
      else if (selectionSet) this.$emit("cursor", state.doc.lineAt(state.selection.main.head).number);
    },
    line(number) {
      const { doc } = this.view.state;
      return doc.line(Math.min(number, doc.lines));
    },
    annotate(problems, chosen) {
      const mark = (number, spec) => CM.Decoration.line(spec).range(this.line(number).from);
      const marks = problems.map(({ line, cause, warning }) =>
        mark(line, { class: warning ? "warning" : "mistake", attributes: { "data-cause": cause } }));
      for (let line = chosen?.[0]; line <= chosen?.[1]; line++) marks.push(mark(line, { class: "chosen" }));
      const effects = [setNotes.of(CM.Decoration.set(marks, true))];
      if (chosen && chosen[0] !== this.chosen && !this.view.hasFocus) {
        effects.push(CM.EditorView.scrollIntoView(this.line(chosen[0]).from, { y: "start", yMargin: 50 }));
      }
      this.chosen = chosen?.[0];
      this.view.dispatch({ effects });
    },
    goTo(number) {
      this.view.dispatch({ selection: { anchor: this.line(number).to }, scrollIntoView: true });
      this.view.focus();
    },
  },
};
