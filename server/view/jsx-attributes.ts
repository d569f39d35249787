import type { Binding } from "./browser-state.js";
import type { ControlEventProps, EventProps, FormEventProps } from "./event-types.js";
import type { Child, Key, Raw } from "./nodes.js";
import type { Spelled, SvgPresentationName } from "./spellings.js";

export type ClassValue =
  string | false | null | undefined | Binding | readonly ClassValue[] | { readonly [name: string]: unknown };

export type StyleValue =
  string | { readonly [property: string]: string | number | Binding | false | null | undefined };

type Optional<Name extends string, Type> = {
  [Prop in Spelled<Name>]?: Type | Binding<Type | false | null> | false | null;
};
type Texts<Name extends string> = Optional<Name, string>;
type Numbers<Name extends string> = Optional<Name, number | string>;
type Flags<Name extends string> = Optional<Name, boolean>;
type Urls<Name extends string> = Optional<Name, string | URL | Raw>;

type Common = { key?: Key; children?: Child } & Optional<"class" | "className", ClassValue> &
  Optional<"style", StyleValue> &
  Texts<"id" | "lang" | "role" | "nonce" | "slot" | "part"> &
  Numbers<"tabindex"> &
  Flags<"autofocus"> & {
    [name: `data-${string}` | `aria-${string}`]:
      | string
      | number
      | bigint
      | boolean
      | Binding
      | null
      | undefined;
  };

type Global = Common &
  Texts<
    | "title"
    | "accesskey"
    | "autocapitalize"
    | "autocorrect"
    | "enterkeyhint"
    | "inputmode"
    | "is"
    | "exportparts"
  > &
  Texts<"itemid" | "itemprop" | "itemref" | "itemtype"> &
  Flags<"inert" | "itemscope"> &
  Optional<"dir", "ltr" | "rtl" | "auto"> &
  Optional<"translate", boolean | "yes" | "no"> &
  Optional<"hidden", boolean | "until-found"> &
  Optional<"popover", boolean | "auto" | "manual" | "hint"> &
  Optional<"draggable" | "spellcheck" | "writingsuggestions", boolean | "true" | "false"> &
  Optional<"contenteditable", boolean | "true" | "false" | "plaintext-only">;

type Html = Global & EventProps<unknown>;
type Void<Attributes> = Attributes & { children?: never };

type Fetching = Texts<"referrerpolicy" | "fetchpriority" | "integrity"> &
  Optional<"crossorigin", boolean | string>;
type Sized = Numbers<"width" | "height">;
type Lazy = Optional<"loading", "eager" | "lazy">;
type Linking = Urls<"href"> &
  Texts<"target" | "rel" | "hreflang" | "type" | "ping" | "referrerpolicy"> &
  Optional<"download", boolean | string>;
type Media = Html &
  Fetching &
  Urls<"src"> &
  Texts<"preload" | "controlslist"> &
  Flags<"autoplay" | "controls" | "loop" | "muted" | "disableremoteplayback">;
type Cell = Html & Numbers<"colspan" | "rowspan"> & Texts<"headers">;

type Control = Global & ControlEventProps & Texts<"name" | "form"> & Flags<"disabled">;
type Submitting = Urls<"formaction"> &
  Flags<"formnovalidate"> &
  Texts<"formenctype" | "formmethod" | "formtarget" | "popovertarget" | "popovertargetaction">;
type Typing = Texts<"placeholder" | "autocomplete" | "dirname"> &
  Numbers<"minlength" | "maxlength"> &
  Flags<"readonly" | "required"> & {
    value?: string | number | Binding<string | number | null> | null;
    defaultValue?: string | number | null;
  };
type Selection = string | number | readonly (string | number)[] | ReadonlySet<string | number> | null;

type InputType =
  | "button"
  | "checkbox"
  | "color"
  | "date"
  | "datetime-local"
  | "email"
  | "file"
  | "hidden"
  | "image"
  | "month"
  | "number"
  | "password"
  | "radio"
  | "range"
  | "reset"
  | "search"
  | "submit"
  | "tel"
  | "text"
  | "time"
  | "url"
  | "week";

type PlainHtmlTag =
  | "abbr"
  | "address"
  | "article"
  | "aside"
  | "b"
  | "bdi"
  | "bdo"
  | "caption"
  | "cite"
  | "code"
  | "datalist"
  | "dd"
  | "dfn"
  | "div"
  | "dl"
  | "dt"
  | "em"
  | "figcaption"
  | "figure"
  | "footer"
  | "h1"
  | "h2"
  | "h3"
  | "h4"
  | "h5"
  | "h6"
  | "header"
  | "hgroup"
  | "i"
  | "kbd"
  | "legend"
  | "main"
  | "mark"
  | "menu"
  | "nav"
  | "noscript"
  | "p"
  | "picture"
  | "pre"
  | "rp"
  | "rt"
  | "ruby"
  | "s"
  | "samp"
  | "search"
  | "section"
  | "selectedcontent"
  | "small"
  | "span"
  | "strong"
  | "sub"
  | "summary"
  | "sup"
  | "table"
  | "tbody"
  | "template"
  | "tfoot"
  | "thead"
  | "title"
  | "tr"
  | "u"
  | "ul"
  | "var";

interface HtmlTags extends Record<PlainHtmlTag, Html> {
  a: Html & Linking;
  area: Void<Html & Linking & Texts<"alt" | "coords" | "shape">>;
  audio: Media;
  base: Void<Html & Urls<"href"> & Texts<"target">>;
  blockquote: Html & Urls<"cite">;
  br: Void<Html>;
  button: Control &
    Submitting &
    Numbers<"value"> &
    Texts<"command" | "commandfor"> &
    Optional<"type", "button" | "submit" | "reset">;
  canvas: Html & Sized;
  col: Void<Html & Numbers<"span">>;
  colgroup: Html & Numbers<"span">;
  data: Html & Numbers<"value">;
  del: Html & Urls<"cite"> & Texts<"datetime">;
  details: Html & Flags<"open"> & Texts<"name">;
  dialog: Html & Flags<"open" | "modal"> & Optional<"closedby", "any" | "closerequest" | "none">;
  embed: Void<Html & Sized & Urls<"src"> & Texts<"type">>;
  fieldset: Html & Flags<"disabled"> & Texts<"form" | "name">;
  form: Global &
    FormEventProps &
    Urls<"action"> &
    Flags<"novalidate"> &
    Texts<"method" | "enctype" | "target" | "name" | "rel" | "autocomplete" | "accept-charset">;
  hr: Void<Html>;
  iframe: Html &
    Sized &
    Lazy &
    Urls<"src"> &
    Optional<"srcdoc", Raw> &
    Flags<"allowfullscreen"> &
    Texts<"name" | "allow" | "referrerpolicy"> &
    Optional<"sandbox", boolean | string>;
  img: Void<
    Html &
      Sized &
      Lazy &
      Fetching &
      Urls<"src"> &
      Flags<"ismap"> &
      Texts<"alt" | "srcset" | "sizes" | "usemap" | "decoding">
  >;
  input: Void<
    Control &
      Submitting &
      Typing &
      Sized &
      Urls<"src"> &
      Optional<"type", InputType> &
      Texts<"accept" | "alt" | "capture" | "list" | "pattern"> &
      Numbers<"min" | "max" | "step" | "size"> &
      Flags<"checked" | "defaultChecked" | "multiple">
  >;
  ins: HtmlTags["del"];
  label: Html & Texts<"for" | "htmlFor">;
  li: Html & Numbers<"value">;
  link: Void<
    Html &
      Fetching &
      Urls<"href"> &
      Flags<"disabled"> &
      Texts<
        "rel" | "as" | "type" | "media" | "sizes" | "hreflang" | "imagesrcset" | "imagesizes" | "blocking"
      >
  >;
  map: Html & Texts<"name">;
  meta: Void<Html & Texts<"name" | "content" | "charset" | "http-equiv" | "property" | "media">>;
  meter: Html & Numbers<"value" | "min" | "max" | "low" | "high" | "optimum">;
  object: Html & Sized & Urls<"data"> & Texts<"type" | "name" | "form">;
  ol: Html & Flags<"reversed"> & Numbers<"start"> & Texts<"type">;
  optgroup: Html & Flags<"disabled"> & Texts<"label">;
  option: Html & Numbers<"value"> & Texts<"label"> & Flags<"disabled" | "selected" | "defaultSelected">;
  output: Html & Texts<"for" | "htmlFor" | "form" | "name">;
  progress: Html & Numbers<"value" | "max">;
  q: Html & Urls<"cite">;
  script: Html & Fetching & Urls<"src"> & Texts<"type" | "blocking"> & Flags<"async" | "defer" | "nomodule">;
  select: Control &
    Texts<"autocomplete"> &
    Numbers<"size"> &
    Flags<"multiple" | "required"> & { value?: Selection | Binding<Selection>; defaultValue?: Selection };
  slot: Html & Texts<"name">;
  source: Void<Html & Sized & Urls<"src"> & Texts<"type" | "media" | "srcset" | "sizes">>;
  style: Html & Texts<"media" | "blocking">;
  td: Cell;
  textarea: Control & Typing & Numbers<"rows" | "cols"> & Texts<"wrap">;
  th: Cell & Texts<"abbr"> & Optional<"scope", "row" | "col" | "rowgroup" | "colgroup">;
  time: Html & Texts<"datetime">;
  track: Void<Html & Urls<"src"> & Flags<"default"> & Texts<"kind" | "label" | "srclang">>;
  video: Media & Sized & Urls<"poster"> & Flags<"playsinline" | "disablepictureinpicture">;
  wbr: Void<Html>;
}

type SvgTag =
  | "svg"
  | "animate"
  | "animateMotion"
  | "animateTransform"
  | "circle"
  | "clipPath"
  | "defs"
  | "desc"
  | "ellipse"
  | "filter"
  | "foreignObject"
  | "g"
  | "image"
  | "line"
  | "linearGradient"
  | "marker"
  | "mask"
  | "metadata"
  | "mpath"
  | "path"
  | "pattern"
  | "polygon"
  | "polyline"
  | "radialGradient"
  | "rect"
  | "set"
  | "stop"
  | "switch"
  | "symbol"
  | "text"
  | "textPath"
  | "tspan"
  | "use"
  | "view"
  | `fe${
      | "Blend"
      | "ColorMatrix"
      | "ComponentTransfer"
      | "Composite"
      | "ConvolveMatrix"
      | "DiffuseLighting"
      | "DisplacementMap"
      | "DistantLight"
      | "DropShadow"
      | "Flood"
      | "FuncA"
      | "FuncB"
      | "FuncG"
      | "FuncR"
      | "GaussianBlur"
      | "Image"
      | "Merge"
      | "MergeNode"
      | "Morphology"
      | "Offset"
      | "PointLight"
      | "SpecularLighting"
      | "SpotLight"
      | "Tile"
      | "Turbulence"}`;

type SvgAttribute =
  | "x"
  | "y"
  | "z"
  | "x1"
  | "x2"
  | "y1"
  | "y2"
  | "cx"
  | "cy"
  | "dx"
  | "dy"
  | "fx"
  | "fy"
  | "fr"
  | "r"
  | "rx"
  | "ry"
  | "d"
  | "width"
  | "height"
  | "points"
  | "viewBox"
  | "preserveAspectRatio"
  | "xmlns"
  | "transform"
  | "pathLength"
  | "path"
  | "fill"
  | "stroke"
  | "color"
  | "opacity"
  | "mask"
  | "filter"
  | "cursor"
  | "display"
  | "visibility"
  | "overflow"
  | "offset"
  | "rotate"
  | "scale"
  | "textLength"
  | "lengthAdjust"
  | "startOffset"
  | "spreadMethod"
  | "direction"
  | "refX"
  | "refY"
  | "orient"
  | "markerWidth"
  | "markerHeight"
  | "gradientTransform"
  | "patternTransform"
  | `${"gradient" | "pattern" | "patternContent" | "clipPath" | "mask" | "maskContent" | "marker" | "filter" | "primitive"}Units`
  | "attributeName"
  | "begin"
  | "dur"
  | "end"
  | "from"
  | "to"
  | "by"
  | "values"
  | "repeatCount"
  | "repeatDur"
  | "restart"
  | "calcMode"
  | "keyTimes"
  | "keySplines"
  | "keyPoints"
  | "additive"
  | "accumulate"
  | "type"
  | "in"
  | "in2"
  | "result"
  | "mode"
  | "operator"
  | "order"
  | "radius"
  | "stdDeviation"
  | "edgeMode"
  | "k1"
  | "k2"
  | "k3"
  | "k4"
  | "baseFrequency"
  | "numOctaves"
  | "seed"
  | "stitchTiles"
  | "kernelMatrix"
  | "divisor"
  | "bias"
  | "targetX"
  | "targetY"
  | "tableValues"
  | "slope"
  | "intercept"
  | "amplitude"
  | "exponent"
  | "azimuth"
  | "elevation"
  | "surfaceScale"
  | "diffuseConstant"
  | "specularConstant"
  | "specularExponent"
  | "limitingConeAngle"
  | `pointsAt${"X" | "Y" | "Z"}`
  | `${"x" | "y"}ChannelSelector`
  | SvgPresentationName;

type Svg = Common &
  EventProps<unknown> &
  Numbers<SvgAttribute> &
  Urls<"href" | "xlink:href"> &
  Flags<"focusable">;

export interface IntrinsicTags extends HtmlTags, Record<SvgTag, Svg> {}

/** A custom element takes any further attribute. */
export type CustomAttributes = Html & { [name: string]: unknown };
