// Copies the address. `data` is what to say afterwards.
const SHOWN_FOR = 8000; // milliseconds

// A class reaches the server over plain http, where browsers offer only the older way to copy.
async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    const box = document.body.appendChild(Object.assign(document.createElement("textarea"), { value: text }));
    box.select();
    const copied = document.execCommand("copy");
    box.remove();
    return copied;
  }
}

export default function ({ parentElement, data }) {
  const [button, status] = ["button", "[role=status]"].map((part) => parentElement.querySelector(part));
  const local = ["localhost", "127.0.0.1", "[::1]"].includes(location.hostname);
  button.onclick = async () => {
    const copied = await copy(location.href);
    button.focus();
    status.textContent = copied
      ? data + (local ? " It opens only on a computer that runs PAR Lab." : "")
      : "This browser refused to copy. Copy the address bar instead.";
    clearTimeout(status.timer);
    status.timer = setTimeout(() => (status.textContent = ""), SHOWN_FOR);
  };
}
