export const DEMO_USERS = ["backend", "design", "frontend", "product", "support"];

export const DEMO_PASSWORD = "open sesame";
