import type { BrowserAction } from "./browser-state.js";
import type { HandlerObject } from "./handler.js";
import type { Key, Raw } from "./nodes.js";

interface BaseEvent {
  type: string;
}

interface FieldFields {
  value: string;
  /** The selected values of a `<select multiple>`. */
  values: string[];
  checked: boolean;
}

interface ModifierFields {
  altKey: boolean;
  ctrlKey: boolean;
  metaKey: boolean;
  shiftKey: boolean;
}

interface FormFields {
  form: FormData;
}

/** The payload of an event. A field is present only if it applies to the event and its element. */
export interface ServerEvent extends BaseEvent, FieldFields, ModifierFields, FormFields {
  key: string;
  detail: unknown;
}

/** A row has been moved. For a row from another list of the group, `from` is its index there. */
export interface SortEvent {
  key: Key;
  from: number;
  /** The row's index once it has been moved. */
  to: number;
}

type FieldEventName =
  | "Input"
  | "Change"
  | "BeforeInput"
  | "Focus"
  | "Blur"
  | "FocusIn"
  | "FocusOut"
  | "Select"
  | "Invalid"
  | "Search";
type KeyEventName = "KeyDown" | "KeyUp" | "KeyPress";
type FormEventName = "Submit" | "Reset";
type PointerEventName =
  | "Click"
  | "DblClick"
  | "DoubleClick"
  | "AuxClick"
  | "ContextMenu"
  | "Wheel"
  | "Drop"
  | `Mouse${"Down" | "Up" | "Move" | "Enter" | "Leave" | "Over" | "Out"}`
  | `Pointer${"Down" | "Up" | "Move" | "Enter" | "Leave" | "Over" | "Out" | "Cancel"}`
  | `Touch${"Start" | "Move" | "End" | "Cancel"}`
  | `Drag${"" | "Start" | "End" | "Enter" | "Leave" | "Over"}`;
type OtherEventName =
  | "Scroll"
  | "ScrollEnd"
  | "Toggle"
  | "BeforeToggle"
  | "Close"
  | "Cancel"
  | "Command"
  | "Load"
  | "Error"
  | "Abort"
  | "Copy"
  | "Cut"
  | "Paste"
  | "Resize"
  | "FullscreenChange"
  | "SelectionChange"
  | "BeforeMatch"
  | "Play"
  | "Playing"
  | "Pause"
  | "Ended"
  | "Seeked"
  | "Seeking"
  | "Stalled"
  | "Waiting"
  | "Progress"
  | "CanPlay"
  | "CanPlayThrough"
  | "LoadStart"
  | "LoadedData"
  | "LoadedMetadata"
  | "TimeUpdate"
  | "DurationChange"
  | "RateChange"
  | "VolumeChange"
  | `Composition${"Start" | "Update" | "End"}`
  | `Animation${"Start" | "Iteration" | "End" | "Cancel"}`
  | `Transition${"Run" | "Start" | "End" | "Cancel"}`;

/** A list holds browser actions, and at most one handler. */
type WithHandler<Callback> =
  | Callback
  | HandlerObject
  | BrowserAction
  | Raw
  | false
  | null
  | readonly (Callback | HandlerObject | BrowserAction | false | null | undefined)[];

export type HandlerProp<Event> = WithHandler<(event: Event) => unknown>;

type PropsFor<Name extends string> = `on${Name}${"" | "Capture"}` | `on${Lowercase<Name>}${"" | "capture"}`;

type On<Name extends string, Event> = {
  [Prop in PropsFor<Name>]?: HandlerProp<BaseEvent & Event>;
};

/** A method's parameter is bivariant, so a handler that is declared to take a whole `ServerEvent` fits too. */
type OnForm<Event> = {
  [Prop in PropsFor<FormEventName>]?: WithHandler<{ handle(event: BaseEvent & Event): unknown }["handle"]>;
};

/** `Own` is what every event of that element carries: a control's value, or a form's data. */
export type EventProps<Own> = On<FieldEventName, Own & FieldFields> &
  On<KeyEventName, Own & FieldFields & ModifierFields & { key: string }> &
  OnForm<Own & FormFields> &
  On<PointerEventName, Own & ModifierFields> &
  On<OtherEventName, Own> & {
    onsort?: HandlerProp<BaseEvent & SortEvent>;
    onSort?: HandlerProp<BaseEvent & SortEvent>;
    onvisible?: HandlerProp<BaseEvent>;
    onVisible?: HandlerProp<BaseEvent>;
    [custom: `on:${string}` | `on${string}-${string}`]: HandlerProp<ServerEvent> | undefined;
  };

export type ControlEventProps = EventProps<FieldFields>;
export type FormEventProps = EventProps<FormFields>;
