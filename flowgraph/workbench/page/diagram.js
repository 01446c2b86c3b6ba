// Shows the diagram's SVG, pans and zooms it, and tells the server what was clicked or wired.

const CLICK_SLOP = 4, SNAP = 28, LEAST_SCALE = 0.1, MOST_SCALE = 4, LARGEST_FIT = 1.15;
const READABLE = 0.62; // a diagram that would fit only smaller than this shows its start at first

function centreOf(element) {
  const { left, top, width, height } = element.getBoundingClientRect();
  return { x: left + width / 2, y: top + height / 2 };
}

export default {
  template: `
    <div :class="{ stale: state.stale, wiring: lead }" @pointerdown="press" @pointermove="move" @pointerup="release"
         @pointercancel="drop" @wheel.prevent="wheel" @dblclick="enter" @keydown.enter="click($event.target)">
      <div ref="sheet" class="sheet" :style="{ transform: 'translate(' + x + 'px,' + y + 'px) scale(' + scale + ')' }"></div>
      <svg v-if="lead" class="lead"><path :d="lead" /></svg>
    </div>`,
  data: () => ({ x: 0, y: 0, scale: 1, lead: null, state: { plotted: [] } }),
  mounted() {
    new ResizeObserver(() => {
      if (!this.moved) this.fit(this.least);
      clearTimeout(this.resting);
      const { clientWidth: width, clientHeight: height } = this.$el;
      this.resting = setTimeout(() => this.$emit("shape", { width, height }), 150);
    }).observe(this.$el);
  },
  methods: {
    all(selector) {
      return [...this.$refs.sheet.querySelectorAll(selector)];
    },
    show(svg, level) {
      this.$refs.sheet.innerHTML = svg;
      // A thin line is hard to hit, so each gets a wide, clear twin.
      for (const line of this.all('[data-wire] path[fill="none"]')) {
        const twin = line.cloneNode();
        twin.classList.add("reach");
        line.parentNode.prepend(twin);
      }
      if (String(level) !== this.level) this.fit();
      else if (!this.moved) this.fit(this.least);
      this.level = String(level);
      this.mark(this.state);
    },
    mark(state) {
      this.state = state;
      for (const box of this.all("[data-box]")) box.classList.toggle("chosen", box.dataset.box === state.block);
      const [chosen] = this.all("[data-box].chosen");
      if (chosen && state.block !== this.revealed) this.$nextTick(() => this.reveal(chosen));
      this.revealed = chosen && state.block;
      for (const wire of this.all("[data-wire]")) {
        wire.classList.toggle("chosen", wire.dataset.wire === state.wire);
        wire.classList.toggle("plotted", state.plotted.includes(wire.dataset.wire));
      }
    },
    fit(least = READABLE) {
      const { offsetWidth: width, offsetHeight: height } = this.$refs.sheet, { clientWidth, clientHeight } = this.$el;
      this.scale = Math.max(Math.min(clientWidth / width, clientHeight / height, LARGEST_FIT), least);
      this.x = Math.max(clientWidth - width * this.scale, 0) / 2;
      this.y = Math.max(clientHeight - height * this.scale, 0) / 2;
      Object.assign(this, { moved: false, least });
    },
    reveal(box) {
      const { x, y } = this.inPane(centreOf(box)), { clientWidth: width, clientHeight: height } = this.$el;
      if (x < 0 || x > width) Object.assign(this, { x: this.x + width / 2 - x, moved: true });
      if (y < 0 || y > height) Object.assign(this, { y: this.y + height / 2 - y, moved: true });
    },
    inPane({ x, y }) {
      const { left, top } = this.$el.getBoundingClientRect();
      return { x: x - left, y: y - top };
    },
    wheel(event) {
      const { x, y } = this.inPane(event), pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      const scale = Math.min(Math.max(this.scale * Math.exp(-pixels / 500), LEAST_SCALE), MOST_SCALE);
      const change = scale / this.scale;
      Object.assign(this, { x: x - (x - this.x) * change, y: y - (y - this.y) * change, scale, moved: true });
    },
    press(event) {
      if (event.button) return;
      const outlet = event.target.closest("[data-outlet]");
      this.drag = { start: event, x: this.x, y: this.y, outlet: outlet?.dataset.outlet, from: outlet && centreOf(outlet) };
      this.$el.setPointerCapture(event.pointerId);
    },
    move(event) {
      const { drag } = this;
      if (!drag) return;
      const dx = event.x - drag.start.x, dy = event.y - drag.start.y;
      drag.moved ||= Math.hypot(dx, dy) > CLICK_SLOP;
      if (!drag.moved) return;
      if (!drag.outlet) return Object.assign(this, { x: drag.x + dx, y: drag.y + dy, moved: true });
      const inlet = this.inletNear(event);
      for (const each of this.all("[data-inlet]")) each.classList.toggle("aimed", each === inlet);
      const a = this.inPane(drag.from), b = this.inPane(inlet ? centreOf(inlet) : event);
      this.lead = `M${a.x} ${a.y} C${a.x + 50} ${a.y} ${b.x - 50} ${b.y} ${b.x} ${b.y}`;
    },
    inletNear({ x, y }) {
      const distance = (inlet) => Math.hypot(centreOf(inlet).x - x, centreOf(inlet).y - y);
      return this.all("[data-inlet]").filter((inlet) => distance(inlet) < SNAP).sort((a, b) => distance(a) - distance(b))[0];
    },
    release(event) {
      const { drag } = this, inlet = drag?.outlet && this.inletNear(event);
      if (drag && !drag.moved) this.click(drag.start.target);
      else if (inlet) this.$emit("connect", { outlet: drag.outlet, block: inlet.dataset.block ?? "", port: inlet.dataset.inlet });
      this.drop();
    },
    drop() {
      this.drag = this.lead = null;
    },
    click(target) {
      const { wire, outlet, box } = target.closest("[data-wire], [data-outlet], [data-box]")?.dataset ?? {};
      if (wire ?? outlet) this.$emit("wire", wire ?? outlet);
      else this.$emit("block", box ?? "");
    },
    enter({ x, y }) {
      const subgraph = document.elementFromPoint(x, y).closest("[data-opens]");
      if (subgraph) this.$emit("enter", subgraph.dataset.box);
    },
  },
};
