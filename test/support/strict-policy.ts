/** Pass it as `setUp`. The app's pages then allow no inline script or style. */
export const strictPolicy = (app) =>
  app.http.use(async (c, next) => {
    await next();
    c.header("content-security-policy", "default-src 'self'");
  });
