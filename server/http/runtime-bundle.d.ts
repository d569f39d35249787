/** The bundled runtime. The build writes it as a module, so that it survives the bundling of a server. */
export declare const code: string;
export declare const sourceMap: string;
export declare const hash: string;
