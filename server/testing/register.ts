/** `node --import rxxxt/testing/register` lets a test import the stylesheets and images that the command bundles. */
import { register } from "node:module";

register("./asset-loader.js", import.meta.url);
