# Not yet built or run: see docs/deploying.md. Temporal's native module needs glibc, so Alpine will not do.
FROM node:22-bookworm-slim AS build
WORKDIR /perdure
COPY . .
# Installing also builds dist/.
RUN npm ci && npm prune --omit=dev --ignore-scripts

FROM node:22-bookworm-slim
# Temporal's worker checks TLS against the system's certificates.
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates && rm -rf /var/lib/apt/lists/*
ENV NODE_ENV=production
WORKDIR /perdure
COPY --from=build /perdure/package.json ./
COPY --from=build /perdure/node_modules node_modules
COPY --from=build /perdure/dist dist
USER node
# Without npm in between, SIGTERM reaches the process.
ENTRYPOINT ["node", "dist/cli/main.js"]
CMD ["worker", "--app", "dist/examples/assistant/app.js"]
