<template>
  <div :class="['tf', 'tf-stage', isDark ? 'tf-dark' : 'tf-light', { full }]"
       @click="click" @pointerdown="press" @submit.prevent="submit" @change="choose">
    <div class="tf-screen">
      <div class="top">
        <div class="name-plate" v-html="pane('title')"></div>
        <div class="clock" v-html="pane('clock')"></div>
        <div v-html="pane('transport')"></div>
        <select v-model.number="pause" aria-label="Speed">
          <option value="1500">Slow</option><option value="600">Normal</option>
          <option value="200">Fast</option><option value="0">Fastest</option>
        </select>
        <button type="button" data-act="reset">Reset</button>
      </div>
      <div class="tabs">
        <nav v-html="pane('tabs')"></nav>
        <div class="strategy" v-html="pane('strategy')"></div>
        <button type="button" data-act="download">Download tables</button>
        <button type="button" data-act="theme">{{ isDark ? "Light" : "Dark" }}</button>
      </div>
      <div v-if="pane('floor')" key="hospital" class="hospital">
        <div v-for="name in ['headlines', 'floor', 'legend', 'story', 'actions', 'charts']"
             :key="name" :class="'pane-' + name" v-html="pane(name)"></div>
      </div>
      <div v-else key="other" class="other">
        <div v-html="pane('top')"></div>
        <div class="pane-page" v-html="pane('page')"></div>
      </div>
      <div class="messages" v-html="pane('messages')"></div>
    </div>
  </div>
</template>

<script>
// The browser asks for each next shift only once the last is drawn. So the server needs no timer,
// clicks and ticks reach it in one queue, and a closed tab stops by itself.
module.exports = {
  data() {
    return { pause: 600, timer: null };
  },
  computed: {
    isDark() {
      return this.state.dark === null ? matchMedia("(prefers-color-scheme: dark)").matches : this.state.dark;
    },
  },
  watch: {
    "download.number"() {
      const bytes = Uint8Array.from(atob(this.download.content), (letter) => letter.charCodeAt(0));
      const link = document.createElement("a");
      link.href = URL.createObjectURL(new Blob([bytes], { type: "application/zip" }));
      link.download = "theatreflow-tables.zip";
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 10000);
    },
    state() {
      this.keepScroll();
      this.schedule();
    },
  },
  mounted() {
    this.schedule();
  },
  destroyed() {
    clearTimeout(this.timer);
  },
  methods: {
    pane(name) {
      return this.state.panes[name] || "";
    },
    schedule() {
      clearTimeout(this.timer);
      if (this.state.playing) this.timer = setTimeout(() => this.action({ act: "tick" }), this.pause);
      else if (this.state.busy) this.timer = setTimeout(() => this.action({ act: "poll" }), 200);
    },
    keepScroll() {
      const page = () => this.$el.querySelector(".pane-page > .scroll");
      const before = page();
      const [kind, top] = before ? [before.className, before.scrollTop] : [];
      if (top) this.$nextTick(() => page() && page().className === kind && (page().scrollTop = top));
    },
    click(event) {
      const target = event.target.closest("[data-act]");
      if (target) this.action({ act: target.dataset.act, value: target.dataset.value, dark: this.isDark });
    },
    // Not on click: during Play a mark may be redrawn between press and release.
    press(event) {
      const target = event.target.closest("[data-patient]");
      if (target) this.action({ act: "follow", value: target.dataset.patient });
    },
    submit(event) {
      const pressed = event.submitter && event.submitter.dataset.value;
      const fields = Object.fromEntries(new FormData(event.target));
      this.action({ value: pressed, ...fields, act: event.target.dataset.form });
    },
    choose(event) {
      const file = event.target.dataset.file && event.target.files[0];
      if (!file) return;
      if (file.size > 8e6) return this.action({ act: "file", name: file.name });
      const reader = new FileReader();
      reader.onload = () => {
        this.action({ act: "file", name: file.name, content: reader.result.split(",")[1] || "" });
        event.target.value = "";
      };
      reader.readAsDataURL(file);
    },
  },
};
</script>
