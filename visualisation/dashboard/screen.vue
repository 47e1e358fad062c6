<template>
  <div :class="['tf', 'tf-stage', isDark ? 'tf-dark' : 'tf-light', { full }]"
       @click="click" @pointerdown="press" @submit.prevent="submit" @change="change"
       @dragover.prevent @drop.prevent="drop">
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
      <div class="notices">
        <div class="stack">
          <div class="messages" v-html="pane('messages')"></div>
          <div v-if="uploads.length" class="uploads" role="status">
            <label v-for="upload in uploads" :key="upload.number">
              {{ upload.file.name }}: {{ progressOf(upload) }}
              <progress :max="upload.file.size || 1" :value="upload.sent"></progress>
            </label>
            <button type="button" @click="cancelUploads">Cancel</button>
          </div>
        </div>
        <div v-html="pane('stop')"></div>
      </div>
    </div>
  </div>
</template>

<script>
// The browser asks for each next shift only once the last is drawn. So the server needs no timer,
// clicks and ticks reach it in one queue, and a closed tab stops by itself.
const PIECE_BYTES = 1e6;

function inBase64(blob) {
  const reader = new FileReader();
  return new Promise((done) => {
    reader.onloadend = () => done((reader.result || "").split(",")[1] || "");
    reader.readAsDataURL(blob);
  });
}

module.exports = {
  data() {
    return {
      pause: 600,
      timer: null,
      uploads: [], // the first is on its way, and the others wait for it
      uploadsSoFar: 0,
      awaited: null, // the piece that the server has yet to answer
      afterUploads: null, // an action that needs the files
    };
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
      link.href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
      link.download = this.download.name;
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 10000);
    },
    state() {
      this.keepScroll();
      this.schedule();
      if (this.awaited && this.awaited.piece === this.state.last_piece) this.awaited.done();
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
      // The page may be redrawn while the file dialog is open, and the change would then not bubble up to here.
      if (event.target.dataset.file) event.target.onchange = this.choose;
      const target = event.target.closest("[data-act]");
      if (!target) return;
      const action = { act: target.dataset.act, value: target.dataset.value, dark: this.isDark };
      if (action.act === "fit" && this.uploads.length) this.afterUploads = action;
      else this.action(action);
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
    change(event) {
      const input = event.target;
      if (input.dataset.file) this.choose(event);
      else if (input.dataset.change) this.action({ act: input.dataset.change, name: input.name, value: input.value });
    },
    choose(event) {
      const input = event.target;
      if (input.files[0]) this.enqueue(input.dataset.file, input.files[0]);
      input.value = ""; // so that the same file can be chosen again
    },
    drop(event) {
      if (!this.$el.querySelector("[data-drop]")) return;
      const files = [...event.dataTransfer.files];
      const zone = event.target.closest("[data-drop]");
      const kind = zone && files.length === 1 ? zone.dataset.drop : "any";
      for (const file of files) this.enqueue(kind, file);
    },
    // Files go one after the other, so that their pieces cannot mix.
    async enqueue(kind, file) {
      const queued = this.uploads.length > 0;
      const uploads = this.uploads;
      uploads.push({ kind, file, queued, sent: 0, number: ++this.uploadsSoFar });
      if (queued) return;
      while (uploads.length) {
        await this.send(uploads[0]);
        uploads.shift();
      }
      if (uploads === this.uploads && this.afterUploads) {
        this.action({ ...this.afterUploads, queued: true });
        this.afterUploads = null;
      }
    },
    // A file goes in pieces, since a message holds at most 16 MB. Of a file that is too large, only the size goes.
    async send(upload) {
      const { kind, file } = upload;
      const cancelled = () => !this.uploads.includes(upload);
      do {
        const at = upload.sent;
        const content = file.size > this.state.most_bytes ? "" : await inBase64(file.slice(at, at + PIECE_BYTES));
        if (cancelled()) return;
        const piece = `${performance.timeOrigin} ${upload.number} ${at}`;
        const queued = upload.queued || at > 0;
        await new Promise((done) => {
          this.awaited = { piece, done };
          this.action({ act: "file", kind, name: file.name, size: file.size, at, content, piece, queued });
        });
        upload.sent = Math.min(at + PIECE_BYTES, file.size);
      } while (this.state.wants_more && !cancelled());
    },
    cancelUploads() {
      this.uploads.splice(0);
      this.uploads = [];
      this.afterUploads = null;
      if (this.awaited) this.awaited.done();
      this.action({ act: "cancel_upload" });
    },
    progressOf(upload) {
      if (upload !== this.uploads[0]) return "waiting";
      return `${Math.floor((100 * upload.sent) / (upload.file.size || 1))}%`;
    },
  },
};
</script>
