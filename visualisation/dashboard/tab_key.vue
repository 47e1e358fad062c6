<template>
  <span hidden></span>
</template>

<script>
// Hands a tab's key from the page before a reload to the page after it. The key is stored only in between,
// because a duplicated tab gets a copy of the storage and must not get the same state.
const NAME = "theatreflow-tab";

module.exports = {
  mounted() {
    let earlier = null;
    try {
      earlier = sessionStorage.getItem(NAME);
      sessionStorage.removeItem(NAME);
      addEventListener("pagehide", () => sessionStorage.setItem(NAME, this.tab_key || earlier || ""));
    } catch {
      // The browser forbids storage, so a reload starts afresh.
    }
    this.opened(earlier || "");

    // Solara tells the server of a closing page on beforeunload, which some ways of closing a tab skip.
    let told = false;
    addEventListener("beforeunload", () => (told = true));
    addEventListener("pagehide", () => told || dispatchEvent(new Event("beforeunload")));
  },
};
</script>
