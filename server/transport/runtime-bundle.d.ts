/** The bundled runtime. The build writes it as a module, so that it survives the bundling of a server. */

/** "runtime", and each part that loads on demand. */
export declare const scripts: Record<string, { code: string; sourceMap: string }>;
/** Of all of them together. */
export declare const hash: string;
