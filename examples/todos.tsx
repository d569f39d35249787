/**
 * TodoMVC, by https://github.com/tastejs/todomvc/blob/master/app-spec.md. A server sees neither localStorage nor
 * a URL's fragment. So a store keeps each browser's todos under a cookie, and the filters are paths.
 */
import { randomUUID } from "node:crypto";
import {
  browserState,
  Component,
  type Context,
  createStore,
  eventHandler,
  type JSX,
  Link,
  localState,
  Router,
} from "rxxxt";

interface Todo {
  id: string;
  title: string;
  completed: boolean;
}

const COOKIE = "todos-rxxxt";
const YEAR_SECONDS = 365 * 24 * 60 * 60;
const MAX_TITLE_LENGTH = 500;

/** `npm start` keeps this store in a file. */
export const todoLists = createStore("todos", {} as Record<string, Todo[]>);

const FILTERS = [
  { path: "/todos", label: "All", shows: () => true },
  { path: "/todos/active", label: "Active", shows: (todo: Todo) => !todo.completed },
  { path: "/todos/completed", label: "Completed", shows: (todo: Todo) => todo.completed },
];

// All but the heading is the router's layout, which takes events also while the next filter is on its way.
const router = new Router().notFound(() => <p class="note">There is no such filter, so all todos show.</p>);
for (const { path, label } of FILTERS) router.add(path, () => <h2 class="visually-hidden">{label} todos</h2>);

// The browser opens the editor by itself, so that no key after the double click is lost.
const ui = browserState("todos", { focus: "" });

const toTitle = (text: string): string => text.trim().slice(0, MAX_TITLE_LENGTH);

function listIdOf(context: Context): string {
  const known = context.cookies[COOKIE] ?? "";
  if (/^[\da-f-]{36}$/.test(known)) return known;
  const id = randomUUID();
  context.setCookie(COOKIE, id, { maxAge: YEAR_SECONDS, httpOnly: true });
  return id;
}

export class Todos extends Component {
  draft = localState("");
  listId = "";

  onInit(): void {
    this.listId = listIdOf(this.context);
  }

  get todos(): Todo[] {
    return todoLists.state[this.listId] ?? [];
  }

  add(): void {
    const title = toTitle(this.draft);
    this.draft = "";
    if (title)
      todoLists.setDefault(this.listId, [] as Todo[]).push({ id: randomUUID(), title, completed: false });
  }

  remove(unwanted: (todo: Todo) => boolean): void {
    todoLists.state[this.listId] = this.todos.filter((todo) => !unwanted(todo));
  }

  markAll(completed: boolean): void {
    for (const todo of this.todos) todo.completed = completed;
  }

  render(): JSX.Element {
    const { todos } = this;
    const filter = FILTERS.find(({ path }) => path === this.context.path) ?? FILTERS[0];
    const left = todos.filter(({ completed }) => !completed).length;
    return (
      <section class="todoapp">
        <header>
          <input
            class="toggle-all"
            type="checkbox"
            aria-label="Mark all as complete"
            hidden={todos.length === 0}
            checked={todos.length > 0 && left === 0}
            onchange={({ checked }) => this.markAll(checked)}
          />
          <form onsubmit={() => this.add()}>
            <input
              class="new-todo"
              aria-label="New todo"
              placeholder="What needs to be done?"
              autocomplete="off"
              autofocus
              maxlength={MAX_TITLE_LENGTH}
              value={this.draft}
              oninput={({ value }) => (this.draft = value)}
            />
          </form>
        </header>
        {router.view()}
        {todos.length > 0 && (
          <>
            <ul class="todo-list">
              {todos.filter(filter.shows).map((todo) => (
                <TodoItem key={todo.id} todo={todo} remove={() => this.remove(({ id }) => id === todo.id)} />
              ))}
            </ul>
            <footer>
              <span class="todo-count" role="status">
                <strong>{left}</strong> {left === 1 ? "item" : "items"} left
              </span>
              <nav class="filters" aria-label="Filters">
                {FILTERS.map(({ path, label }) => (
                  <Link key={path} href={path} class={{ selected: path === filter.path }}>
                    {label}
                  </Link>
                ))}
              </nav>
              {left < todos.length && (
                <button
                  type="button"
                  class="clear-completed"
                  onclick={() => this.remove(({ completed }) => completed)}
                >
                  Clear completed
                </button>
              )}
            </footer>
          </>
        )}
      </section>
    );
  }
}

class TodoItem extends Component<{ todo: Todo; remove: () => void }> {
  // Escape takes the focus from the field, and that blur must not save.
  isDiscarded = localState(false);

  discard = eventHandler(() => (this.isDiscarded = true), { keys: ["Escape"] });
  // Without preventDefault, the same Enter would press the button that gets the focus.
  saveOnEnter = eventHandler(({ value }) => this.save(value), { keys: ["Enter"], preventDefault: true });

  save(text: string): void {
    const title = toTitle(text);
    if (this.isDiscarded) this.isDiscarded = false;
    else if (title) this.props.todo.title = title;
    else this.props.remove();
  }

  render(): JSX.Element {
    const { todo, remove } = this.props;
    const [field, button] = [`field ${todo.id}`, `button ${todo.id}`];
    const [open, close] = [ui.set("focus", field), ui.set("focus", button)];
    return (
      <li class={{ completed: todo.completed, editing: ui.is("focus", field) }}>
        <div class="view">
          <input
            class="toggle"
            type="checkbox"
            aria-label={`Completed: ${todo.title}`}
            checked={todo.completed}
            onchange={({ checked }) => (todo.completed = checked)}
          />
          {/* biome-ignore lint/a11y/noStaticElementInteractions: The next button does this for the keyboard. */}
          <span class="title" ondblclick={open}>
            {todo.title}
          </span>
          <button
            type="button"
            aria-label={`Edit: ${todo.title}`}
            autofocus={ui.is("focus", button)}
            onclick={open}
          >
            ✎
          </button>
          <button type="button" class="destroy" aria-label={`Delete: ${todo.title}`} onclick={() => remove()}>
            ×
          </button>
        </div>
        {/* biome-ignore lint/a11y/noStaticElementInteractions: The key comes from the field inside. */}
        <div class="editor" onkeydown={[close, this.discard]}>
          <input
            class="edit"
            aria-label="Title"
            autocomplete="off"
            autofocus={ui.is("focus", field)}
            maxlength={MAX_TITLE_LENGTH}
            value={todo.title}
            onkeydown={[close, this.saveOnEnter]}
            onblur={[ui.set("focus", ""), ({ value }) => this.save(value)]}
          />
        </div>
      </li>
    );
  }
}
