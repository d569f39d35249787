FROM node:24-slim AS build
WORKDIR /app
COPY . .
RUN if [ -f pnpm-lock.yaml ]; then npx --yes pnpm@12 install --frozen-lockfile; else npm install; fi
RUN npm run build
# This installs the packages that cannot be bundled, such as native addons.
RUN cd dist && npm install

FROM node:24-slim
COPY --from=build --chown=node:node /app/dist /app
WORKDIR /app
USER node
ENV NODE_ENV=production HOST=0.0.0.0 PORT=3000
EXPOSE 3000
# With no shell in between, Node gets SIGTERM and shuts down gracefully.
CMD ["node", "."]
