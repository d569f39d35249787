/** React's spellings of attribute names. Each list serves both the conversion and the JSX types. */

/** These stand for the same name in lower case. */
const JOINED = [
  "accessKey",
  "allowFullScreen",
  "autoCapitalize",
  "autoComplete",
  "autoCorrect",
  "autoFocus",
  "autoPlay",
  "charSet",
  "closedBy",
  "colSpan",
  "commandFor",
  "contentEditable",
  "controlsList",
  "crossOrigin",
  "dateTime",
  "dirName",
  "disablePictureInPicture",
  "disableRemotePlayback",
  "encType",
  "enterKeyHint",
  "exportParts",
  "fetchPriority",
  "formAction",
  "formEncType",
  "formMethod",
  "formNoValidate",
  "formTarget",
  "hrefLang",
  "imageSizes",
  "imageSrcSet",
  "inputMode",
  "isMap",
  "itemID",
  "itemProp",
  "itemRef",
  "itemScope",
  "itemType",
  "maxLength",
  "minLength",
  "noModule",
  "noValidate",
  "playsInline",
  "popoverTarget",
  "popoverTargetAction",
  "readOnly",
  "referrerPolicy",
  "rowSpan",
  "spellCheck",
  "srcDoc",
  "srcLang",
  "srcSet",
  "tabIndex",
  "useMap",
  "writingSuggestions",
] as const;

/** React writes these in camel case. */
const SEPARATED = [
  "accept-charset",
  "http-equiv",
  "xlink:href",
  "xlink:title",
  "xml:lang",
  "xml:space",
  "xmlns:xlink",
  "alignment-baseline",
  "baseline-shift",
  "clip-path",
  "clip-rule",
  "color-interpolation",
  "color-interpolation-filters",
  "dominant-baseline",
  "fill-opacity",
  "fill-rule",
  "flood-color",
  "flood-opacity",
  "font-family",
  "font-size",
  "font-stretch",
  "font-style",
  "font-variant",
  "font-weight",
  "image-rendering",
  "letter-spacing",
  "lighting-color",
  "marker-end",
  "marker-mid",
  "marker-start",
  "paint-order",
  "pointer-events",
  "shape-rendering",
  "stop-color",
  "stop-opacity",
  "stroke-dasharray",
  "stroke-dashoffset",
  "stroke-linecap",
  "stroke-linejoin",
  "stroke-miterlimit",
  "stroke-opacity",
  "stroke-width",
  "text-anchor",
  "text-decoration",
  "text-rendering",
  "transform-origin",
  "unicode-bidi",
  "vector-effect",
  "word-spacing",
  "writing-mode",
] as const;

const NAMES: ReadonlyMap<string, string> = new Map([
  ["className", "class"],
  ["htmlFor", "for"],
  ...JOINED.map((prop) => [prop, prop.toLowerCase()] as const),
]);

const SEPARATED_NAMES: ReadonlyMap<string, string> = new Map(
  SEPARATED.map((name) => [name.replace(/[-:](.)/g, (_, letter: string) => letter.toUpperCase()), name]),
);

/** A custom element defines its own attributes, so there `fontSize` is not `font-size`. */
export const attributeName = (tag: string, prop: string): string | undefined =>
  NAMES.get(prop) ?? (tag.includes("-") ? undefined : SEPARATED_NAMES.get(prop));

type CamelCase<Name> = Name extends `${infer Start}-${infer Rest}`
  ? `${Start}${Capitalize<CamelCase<Rest>>}`
  : Name extends `${infer Start}:${infer Rest}`
    ? `${Start}${Capitalize<Rest>}`
    : Name;

type Spellings = { [Prop in (typeof JOINED)[number] as Lowercase<Prop>]: Prop } & {
  [Name in (typeof SEPARATED)[number]]: CamelCase<Name>;
};

/** Adds React's spellings to some attribute names. */
export type Spelled<Name extends string> = Name | Spellings[Name & keyof Spellings];

export type SvgPresentationName = Exclude<
  (typeof SEPARATED)[number],
  "accept-charset" | "http-equiv" | "xlink:href"
>;
