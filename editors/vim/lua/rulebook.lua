-- Starts `rulebook lsp` for rule files, in Neovim 0.7 and later.

local M = {}

-- `options.cmd` is the command, and `options.on_attach` is called for each buffer.
function M.setup(options)
  options = options or {}
  local client
  vim.api.nvim_create_autocmd("FileType", {
    group = vim.api.nvim_create_augroup("rulebook", {}),
    pattern = "rule",
    callback = function(event)
      local config = {
        name = "rulebook",
        cmd = options.cmd or { "rulebook", "lsp" },
        on_attach = options.on_attach,
      }
      if vim.lsp.start then
        vim.lsp.start(config)
        return
      end
      -- The server finds each file's rules folder itself, so one serves them all.
      if not client or vim.lsp.client_is_stopped(client) then
        client = vim.lsp.start_client(config)
      end
      if client then
        vim.lsp.buf_attach_client(event.buf, client)
      end
    end,
  })
end

return M
