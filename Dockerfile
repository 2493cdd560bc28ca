ARG BASE=node:22-bookworm-slim

FROM ${BASE} AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
RUN npm ci --include=dev --ignore-scripts --no-audit --no-fund
COPY . .
RUN npm run build \
  && npm prune --omit=dev --ignore-scripts --no-audit --no-fund \
  && rm -rf .next/cache

FROM ${BASE}
WORKDIR /app
COPY --from=build /app/package.json /app/next.config.js /app/LICENSE ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/public public
COPY --from=build /app/docs docs
COPY --from=build /app/dist dist
COPY --from=build /app/.next .next

USER 1000:1000
# The port that answers /healthz. For a gateway or a watcher, set it to the port of --metrics.
ENV HEALTH_PORT=3000
EXPOSE 3000 3307
HEALTHCHECK --interval=10s --timeout=5s --start-period=20s \
  CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.HEALTH_PORT}/healthz`).then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["node", "/app/dist/portcullis.js"]
CMD ["serve", "--host", "0.0.0.0"]
