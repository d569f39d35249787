import { vi } from "vitest";

// These files share a process, which then loads Playwright once. The project's own modules start afresh for each.
vi.resetModules();
