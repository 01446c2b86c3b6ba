// The stack of plots. The server sends just the points for the stretch of time that is asked for.
import { Chart, LEFT, RIGHT, clock } from "flowgraph-chart";

const CLICK_SLOP = 4;
const NO_FRAME = { span: [0, 1], strips: [], flags: {} };

export default {
  components: { Chart },
  template: `
    <div :class="{ stale: frame.stale, marking: frame.marking }" :data-span="frame.span.join(' ')">
      <div ref="stack" class="stack" @pointerdown="press" @pointermove="move" @pointerup="release"
           @pointercancel="drag = null" @pointerleave="pointer = null" @wheel="wheel">
        <div v-for="(strip, n) in frame.strips" :key="strip.name" class="strip" :data-strip="strip.name">
          <Chart :span="frame.span" :series="strip.series" :flags="frame.flags" :labelled="n === 0" />
          <div class="title" @pointerdown.stop>
            <button title="Remove this plot" @click="$emit('remove', strip.name)">×</button>
            <b>{{ strip.name }}</b>
            <select v-if="strip.choices.length > 1" :value="strip.choice" aria-label="What to plot"
                    @change="$emit('choose', { name: strip.name, choice: $event.target.value }); $event.target.blur()">
              <option v-for="choice in strip.choices">{{ choice }}</option>
            </select>
            <span>{{ reading(strip) }} {{ strip.unit }}</span>
            <span v-for="each in strip.series.filter((each) => /threshold|level/.test(each.kind))" :class="each.kind">{{ each.name }}</span>
          </div>
        </div>
        <div v-if="frame.whole && !frame.strips.length" class="hint">Click a wire in the diagram to plot it.</div>
        <div v-if="pointer !== null" class="cursor" :style="cursor"><span>{{ pointed }}</span></div>
      </div>
      <Chart class="axis" :span="frame.span" axis v-show="frame.whole" />
      <div class="overview" v-show="frame.whole" @pointerdown="scrub" @pointermove="scrub">
        <Chart :span="whole.span" :series="whole.series" :flags="whole.flags" small />
        <div class="window" :style="window"></div>
        <span>{{ length }}</span>
      </div>
    </div>`,
  data: () => ({ frame: NO_FRAME, whole: { span: [0, 1] }, pointer: null, drag: null, width: 1 }),
  computed: {
    cursor() {
      const from = this.drag?.zooms ? this.drag.x : this.pointer;
      return { left: `${LEFT + Math.min(from, this.pointer)}px`, width: `${Math.abs(from - this.pointer)}px` };
    },
    window() {
      const [start, stop] = this.frame.span.map((time) => (time / this.frame.whole) * this.width);
      return { left: `${LEFT + start}px`, width: `${stop - start}px` };
    },
    pointed() {
      return clock(this.timeAt(this.pointer), (this.frame.span[1] - this.frame.span[0]) / this.width);
    },
    length() {
      return clock(this.frame.whole ?? 0, 1);
    },
  },
  mounted() {
    new ResizeObserver(() => {
      this.width = this.$refs.stack.clientWidth - LEFT - RIGHT;
      this.$emit("span", { span: null, pixels: this.width });
    }).observe(this.$el);
  },
  methods: {
    show(frame, isAnswer) {
      const count = this.frame.strips.length;
      this.frame = Object.freeze(frame ?? NO_FRAME);
      if (count && frame?.strips.length > count) this.$nextTick(() => this.$refs.stack.scrollTo(0, 1e6));
      if (isAnswer || !frame) [this.asked, this.wanted] = [null, this.wanted === this.asked ? null : this.wanted];
      if (this.wanted && frame) this.ask(this.wanted);
    },
    showWhole({ span, line, flags }) {
      this.whole = Object.freeze({ span, flags, series: [{ kind: "faint", points: line }] });
    },
    // One question at a time, so that a quick hand never builds up a queue.
    ask(span) {
      this.wanted = span;
      if (!this.asked) this.$emit("span", { span: (this.asked = span), pixels: this.width });
    },
    xOf(event) {
      return Math.min(Math.max(event.x - this.$el.getBoundingClientRect().left - LEFT, 0), this.width);
    },
    timeAt(x, [start, stop] = this.frame.span) {
      return start + (x / this.width) * (stop - start);
    },
    reading({ series }) {
      if (this.pointer === null || !series[0]?.points.length) return "";
      const time = this.timeAt(this.pointer), away = (point) => Math.abs(point[0] - time);
      const [, value] = series[0].points.reduce((best, point) => (away(point) < away(best) ? point : best));
      return value === null ? "gap" : +value.toPrecision(5);
    },
    press(event) {
      if (event.button || event.offsetX > this.$refs.stack.clientWidth) return;
      this.drag = { start: event.x, x: this.xOf(event), span: this.frame.span, zooms: event.shiftKey };
      this.$refs.stack.setPointerCapture(event.pointerId);
    },
    move(event) {
      const { drag } = this;
      this.pointer = this.xOf(event);
      if (drag) drag.moved ||= Math.abs(event.x - drag.start) > CLICK_SLOP;
      if (!drag?.moved || drag.zooms) return;
      const shift = this.timeAt(drag.start - event.x, drag.span) - drag.span[0];
      this.ask(drag.span.map((time) => time + shift));
    },
    release(event) {
      const { drag } = this, x = this.xOf(event);
      if (drag && !drag.moved) this.$emit("mark", this.timeAt(x));
      else if (drag?.zooms) this.ask([this.timeAt(Math.min(drag.x, x)), this.timeAt(Math.max(drag.x, x))]);
      this.drag = null;
    },
    wheel(event) {
      if (!this.xOf(event)) return; // over the numbers at the left, it scrolls the stack
      event.preventDefault();
      const span = this.wanted ?? this.frame.span, time = this.timeAt(this.xOf(event), span);
      const unit = event.deltaMode ? 30 : 1, factor = Math.exp((event.deltaY * unit) / 300);
      const shift = this.timeAt(event.deltaX * unit, span) - span[0];
      this.ask(span.map((edge) => time + (edge - time) * factor + shift));
    },
    scrub(event) {
      if (event.buttons !== 1) return;
      event.currentTarget.setPointerCapture(event.pointerId);
      const [start, stop] = this.frame.span, time = this.timeAt(this.xOf(event), this.whole.span);
      this.ask([time - (stop - start) / 2, time + (stop - start) / 2]);
    },
  },
};
