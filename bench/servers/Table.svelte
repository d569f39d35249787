<script>
// biome-ignore lint/correctness/noUnusedVariables: the markup uses it
let { rows } = $props();
</script>

<table><tbody>{#each rows as row (row.id)}<tr><td>{row.id}</td><td>{row.label}</td><td><button onclick={() => row.count++}>{row.count}</button></td></tr>{/each}</tbody></table>
