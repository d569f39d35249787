/** Browser code that the build bundles apart from the runtime. */

/**
 * The runtime, its features and its probe, as a function body that takes `host`, `location` and
 * `RUNTIME_HASH`.
 */
export declare const testRuntime: string;
/** What `rxxxt dev` adds to each page: the overlay, the inspector and the reloads. */
export declare const devScript: string;
