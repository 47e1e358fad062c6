"""Reading a waiting list and a list of inpatients. No patient may get lost here, so a bad row is an error."""
