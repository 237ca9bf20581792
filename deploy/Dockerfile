# prepare.sh builds the context: static programs in bin, and an empty data.
FROM scratch
COPY bin /bin
# A new volume takes its owner from here.
COPY --chown=65532:65532 data /data
USER 65532:65532
EXPOSE 7946 7946/udp 7947 7949
# It asks /healthz, since a control port off loopback admits only operators.
HEALTHCHECK --interval=10s --timeout=6s --start-period=10s CMD ["/bin/peerctl", "status", "--health"]
ENTRYPOINT ["/bin/peerd"]
