# An image of one mosaic program. From the root of mosaic's source:
#   docker build --file deploy/docker/Dockerfile --build-arg PROGRAM=examples/queens.mos --tag queens .

# mosaic itself, which `--target toolchain` gives as an image of its own.
FROM debian:12 AS toolchain
WORKDIR /source
COPY . .
RUN MOSAIC_BUILD_DIR=/tmp/build deploy/bootstrap build && cmake --install /tmp/build --strip && rm -r /tmp/build

FROM toolchain AS build
ARG PROGRAM=examples/queens.mos
RUN mosaic build "$PROGRAM" -o /program

FROM debian:12-slim
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libcapnp-0.9.2 libfmt9 libprometheus-cpp-core1.0 libssl3 tini \
    && rm -r /var/lib/apt/lists/*
COPY --from=build /program /usr/local/bin/program
USER 65534:65534
# As process 1, the program itself would not end on SIGTERM or Ctrl-C.
ENTRYPOINT ["/usr/bin/tini", "--", "/usr/local/bin/program"]
