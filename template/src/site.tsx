import { Router } from "rxxxt";
import { Contact } from "./contact.js";
import { Home } from "./home.js";
import { Layout } from "./layout.js";

const router = new Router()
  .add("/", Home)
  .add("/contact", Contact)
  .notFound(() => <h1>No such page</h1>);

export const Site = () => <Layout>{router.view()}</Layout>;
