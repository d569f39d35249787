interface Point {
  x: number;
  y: number;
}

const EDGE_PIXELS = 40;
const PIXELS_A_FRAME = 10;

/** What a drag looks like. It moves a copy and marks a gap: the card itself is the server's to move. */
export class Drag {
  /** Where the card would land now. `index` counts the column's other cards. */
  place: { status: string; index: number } | undefined;
  readonly #copy: HTMLElement;
  #pointer: Point;
  #marked: Element[] = [];
  #frame = 0;

  constructor(
    readonly card: HTMLElement,
    readonly columns: HTMLElement,
    readonly start: Point,
  ) {
    const { left, top, width } = card.getBoundingClientRect();
    this.#pointer = start;
    this.#copy = document.body.appendChild(card.cloneNode(true) as HTMLElement);
    this.#copy.inert = true;
    this.#copy.classList.add("carried");
    Object.assign(this.#copy.style, { left: `${left}px`, top: `${top}px`, width: `${width}px` });
    card.classList.add("lifted");
    columns.classList.add("dragging");
    this.#scrollAtEdges();
  }

  moveTo({ x, y }: Point): void {
    this.#pointer = { x, y };
    this.#copy.style.translate = `${x - this.start.x}px ${y - this.start.y}px`;
    this.#aim();
  }

  end(): void {
    cancelAnimationFrame(this.#frame);
    this.#unmark();
    this.#copy.remove();
    this.card.classList.remove("lifted");
    this.columns.classList.remove("dragging");
  }

  get #column(): HTMLElement | null | undefined {
    return document.elementFromPoint(this.#pointer.x, this.#pointer.y)?.closest<HTMLElement>("[data-status]");
  }

  #aim(): void {
    this.#unmark();
    const column = this.#column;
    if (!column) return;
    const others = [...column.querySelectorAll(`[data-card]:not([data-card="${this.card.dataset.card}"])`)];
    const index = others.filter((other) => middleOf(other) < this.#pointer.y).length;
    this.place = { status: column.dataset.status as string, index };
    this.#mark(column, "column");
    if (index < others.length) this.#mark(others[index], "above");
    else if (index > 0) this.#mark(others[index - 1], "below");
  }

  #mark(element: Element, drop: string): void {
    element.setAttribute("data-drop", drop);
    this.#marked.push(element);
  }

  #unmark(): void {
    this.place = undefined;
    for (const element of this.#marked.splice(0)) element.removeAttribute("data-drop");
  }

  #scrollAtEdges(): void {
    const { x, y } = this.#pointer;
    const { left, right } = this.columns.getBoundingClientRect();
    this.columns.scrollLeft += pull(x, left, right);
    const list = this.#column?.querySelector("ol");
    if (list) {
      const { top, bottom } = list.getBoundingClientRect();
      list.scrollTop += pull(y, top, bottom);
    }
    this.#aim();
    this.#frame = requestAnimationFrame(() => this.#scrollAtEdges());
  }
}

function middleOf(element: Element): number {
  const { top, height } = element.getBoundingClientRect();
  return top + height / 2;
}

function pull(position: number, start: number, end: number): number {
  if (position < start + EDGE_PIXELS) return -PIXELS_A_FRAME;
  return position > end - EDGE_PIXELS ? PIXELS_A_FRAME : 0;
}
