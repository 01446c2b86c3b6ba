// One plot on the common time axis, drawn by ECharts as NiceGUI ships it. No name gets into it.
import { echarts } from "nicegui-echart";

export const LEFT = 62, RIGHT = 24;
const MUTED = "#566575", RULE = "#e9eef3", GOOD = "#13805a", BAD = "#c01c5b", MISSED = "#8a3fc0";
const FLAGS = { gained: GOOD, "was false": GOOD, false: BAD, "now false": BAD, missed: MISSED, lost: MISSED };
const MOST_LABELS = 12, LABEL_WIDTH = 56, MOST_SAMPLE_DOTS = 150;
const LABEL = { font: "bold 11px Arial", stroke: "#fff", lineWidth: 3 };
const STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];

const line = (color, width, more) => ({ type: "line", color, showSymbol: false, lineStyle: { width, join: "bevel" }, ...more });
const STYLES = {
  line: (count) => line("#1766b0", 1, { showSymbol: count < MOST_SAMPLE_DOTS, symbol: "circle", symbolSize: 4 }),
  faint: () => line("#9dabba", 1),
  threshold: () => line(GOOD, 1.5, { step: "start" }),
  level: () => line("#9dabba", 1, { step: "start" }),
  dots: (count) => ({ type: "scatter", color: "#cc5500", symbolSize: count > 100 ? 3 : 7, large: true, largeThreshold: 100, z: 4 }),
  marks: () => ({ type: "scatter", symbolSize: 14, itemStyle: { color: "transparent", borderColor: GOOD, borderWidth: 2 }, z: 5 }),
};

// As in 12.5 s, 4:05 or 23:59:01.25, with as many decimals as tell times this far apart.
export function clock(time, step) {
  const decimals = Math.min(Math.max(Math.ceil(-Math.log10(step) - 1e-9), 0), 9), rounded = +time.toFixed(decimals);
  const seconds = (rounded % 60).toFixed(decimals), minutes = Math.floor(rounded / 60);
  if (!minutes) return `${seconds} s`;
  const hours = minutes >= 60 ? `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}` : minutes;
  return `${hours}:${rounded % 60 < 10 ? "0" : ""}${seconds}`;
}

function ticksOf([start, stop]) {
  const least = (stop - start) / 9, decade = 10 ** Math.floor(Math.log10(least));
  const step = (least > 1 && STEPS.find((each) => each >= least)) || [1, 2, 5, 10].map((n) => n * decade).find((each) => each >= least);
  const first = Math.ceil(start / step), length = Math.floor(stop / step + 1e-9) - first + 1;
  return { step, customValues: Array.from({ length }, (_, n) => (first + n) * step) };
}

const number = (value) => (value && (Math.abs(value) < 1e-3 || Math.abs(value) >= 1e6) ? value.toExponential(1) : +value.toPrecision(6));

export const Chart = {
  template: `<div class="chart"></div>`,
  props: { span: Array, series: Array, flags: Object, labelled: Boolean, axis: Boolean, small: Boolean },
  mounted() {
    this.chart = echarts.init(this.$el, null, { width: this.$el.clientWidth || 1, height: this.$el.clientHeight || 1 });
    this.observer = new ResizeObserver(() => this.chart.resize({ width: "auto", height: "auto" }));
    this.observer.observe(this.$el);
    this.$watch(() => [this.span, this.series, this.flags], this.draw, { immediate: true });
  },
  beforeUnmount() {
    this.observer.disconnect();
    this.chart.dispose();
  },
  methods: {
    draw() {
      const { span, axis, small } = this, { step, customValues } = ticksOf(span), text = { color: MUTED, fontSize: 11 };
      const grid = { show: !(axis || small), lineStyle: { color: RULE } };
      const series = (this.series ?? []).map(({ kind, points }) => ({ ...STYLES[kind](points.length), data: points }));
      const option = {
        animation: false,
        grid: { left: LEFT, right: RIGHT, top: axis ? 0 : small ? 2 : 22, bottom: axis ? 19 : 5, outerBoundsMode: "none" },
        xAxis: {
          min: span[0], max: span[1], splitLine: grid, axisLine: { show: false, onZero: false },
          axisTick: { show: false, customValues },
          axisLabel: { ...text, show: axis, margin: 3, customValues, formatter: (time) => clock(time, step) },
        },
        yAxis: {
          scale: true, splitNumber: 3, splitLine: grid, axisLine: { show: false }, axisTick: { show: false },
          min: small ? "dataMin" : null, max: small ? "dataMax" : null,
          axisLabel: { ...text, show: grid.show, hideOverlap: true, formatter: number },
        },
        series: [...series, { type: "custom", data: [[span[0]]], encode: { x: 0, y: [] }, renderItem: this.drawFlags, z: 3 }],
      };
      option.series.forEach((each) => Object.assign(each, { silent: true, progressive: 0 }));
      this.chart.setOption(option, { replaceMerge: ["series"] });
    },
    // One path for each kind, since there may be hundreds.
    drawFlags({ coordSys: { x, y, width, height } }) {
      const [start, stop] = this.span, across = (time) => x + ((time - start) / (stop - start)) * width;
      const kinds = Object.entries(this.flags ?? {}).filter(([, times]) => times.length);
      const all = kinds.flatMap(([kind, times]) => times.map((time) => ({ kind, x: across(time) }))).sort((a, b) => a.x - b.x);
      const isFew = !this.small && all.length <= MOST_LABELS;
      const bands = kinds.map(([kind, times]) => ({
        type: "path",
        shape: { pathData: times.map((time) => `M${across(time)} ${y}v${height}`).join("") },
        style: { stroke: FLAGS[kind], lineWidth: isFew ? 14 : 2, opacity: isFew ? 0.18 : this.small ? 0.6 : 0.3 },
      }));
      const labels = (isFew && this.labelled ? all : []).map((flag, n) => {
        const isRaised = n % 2 && all.some((other) => other !== flag && Math.abs(other.x - flag.x) < LABEL_WIDTH);
        const place = { x: flag.x, y: y + height - (isRaised ? 23 : 11), align: "center" };
        return { type: "text", style: { ...place, ...LABEL, text: flag.kind, fill: FLAGS[flag.kind] } };
      });
      return { type: "group", children: [...bands, ...labels], $mergeChildren: false };
    },
  },
};
