let channel: BroadcastChannel | undefined;

/** This tab may have changed the cookies that all tabs share. */
export const tellOtherTabs = (): void => channel?.postMessage(0);

export function listenToOtherTabs(onChange: () => void): void {
  const open = (): void => {
    channel ??= new BroadcastChannel("rxxxt");
    channel.onmessage = onChange;
  };
  open();
  addEventListener("pageshow", open);
  // A message would throw the page out of the back-forward cache.
  addEventListener("pagehide", () => {
    channel?.close();
    channel = undefined;
  });
}
