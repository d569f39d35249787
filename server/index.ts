export type { BrowserOptions } from "../shared/protocol.js";
export { App } from "./app/app.js";
export type { Cluster } from "./app/cluster.js";
export type { ListeningServer, ListenOptions } from "./app/node.js";
export type { AppOptions } from "./app/options.js";
export type { CloseOptions } from "./app/shutdown.js";
export {
  Component,
  type ComponentClass,
  type ComponentType,
  type FunctionComponent,
} from "./component/component.js";
export type { Context } from "./component/context.js";
export { Deferred, type DeferredProps } from "./component/deferred.js";
export { type EventHandler, type EventHandlerOptions, eventHandler } from "./component/event-handler.js";
export {
  contextState,
  contextStateBox,
  globalState,
  globalStateBox,
  localState,
  localStateBox,
  type StateBox,
  type StateOptions,
} from "./component/fields.js";
export type { Flash } from "./component/flashes.js";
export { Head } from "./component/head.js";
export type { CookieOptions, ErrorInfo } from "./component/host.js";
export type { StateAccess } from "./component/keyed-state.js";
export { memo } from "./component/memo.js";
export { Portal } from "./component/portal.js";
export { shared } from "./component/shared.js";
export { VirtualList, type VirtualListProps } from "./component/virtual-list.js";
export { type Form, type FormOptions, formState } from "./forms/form.js";
export type { InputType } from "./forms/form-fields.js";
export type { FieldName } from "./forms/paths.js";
export { type Upload, type UploadEntry, upload } from "./forms/upload.js";
export type { UploadedFile } from "./forms/upload-model.js";
export type { UploadOptions } from "./forms/upload-rules.js";
export { Link, type LinkProps, navigateTo } from "./routing/link.js";
export type { ParamType, PathParams } from "./routing/param-types.js";
export { matchPath } from "./routing/pattern.js";
export { Router } from "./routing/router.js";
export { urlState } from "./routing/url-state.js";
export type { Limits } from "./session/limits.js";
export type { Migrate } from "./session/migration.js";
export type { StoreBackend, StoreStatus } from "./store/backend.js";
export { type LiveQuery, liveQuery } from "./store/live-query.js";
export type { StoreNamespace } from "./store/namespace.js";
export type { Member, Presence, Seat } from "./store/presence.js";
export { StoreSchemaError } from "./store/schema.js";
export { createStore, type PersistOptions, type Store, type StoreOptions } from "./store/store.js";
export { EncryptedStateResolver } from "./token/encrypted.js";
export { JWTStateResolver } from "./token/jwt.js";
export type { EncodedState, NewTokenInfo, StateResolver, TokenInfo } from "./token/resolver.js";
export type { Secret } from "./token/secrets.js";
export { type StateStorage, StoredStateResolver } from "./token/stored.js";
export {
  type Binding,
  type BrowserAction,
  type BrowserState,
  type BrowserStateOptions,
  browserState,
} from "./view/browser-state.js";
export { Fragment } from "./view/element.js";
export type { ServerEvent, SortEvent } from "./view/event-types.js";
// The JSX transform imports createElement from here for a key that follows a spread.
export { El, h, h as createElement } from "./view/h.js";
export type { JSX } from "./view/jsx-runtime.js";
export type { Child, Key } from "./view/nodes.js";
export { type Raw, raw } from "./view/nodes.js";
export { PageBuilder } from "./view/page-builder.js";
