-- Tries the Neovim set-up on a copy of examples/harbour. From the top of the project, with
-- `rulebook` on the PATH:
--
--   nvim --headless --clean -u editors/vim/check.lua

vim.opt.runtimepath:append(vim.fn.getcwd() .. "/editors/vim")
require("rulebook").setup()

local function wait_for(what, condition)
  assert(vim.wait(30000, condition), what .. " never came")
  print(what .. ": ok\n")
end

local function has(text)
  return vim.fn.search(text, "nw") > 0
end

local function check()
  local folder = vim.fn.tempname()
  vim.fn.system({ "cp", "-r", "examples/harbour", folder })
  vim.cmd("edit " .. folder .. "/2024-01-08_H-1/7.rule")
  local buffer = vim.api.nvim_get_current_buf()
  wait_for("server", function()
    local _, client = next(vim.lsp.buf_get_clients(buffer))
    return client ~= nil and client.initialized
  end)

  vim.cmd("1;/for each/s/for each/for eachh/")
  wait_for("diagnostic", function() return #vim.diagnostic.get(buffer) > 0 end)
  vim.ui.select = function(actions, _, choose) choose(actions[1]) end
  vim.lsp.buf.code_action()
  wait_for("quick fix", function() return not has("eachh") and #vim.diagnostic.get(buffer) == 0 end)

  local function ask(method)
    local params = vim.lsp.util.make_position_params()
    params.context = { includeDeclaration = true }
    local _, answer = next(vim.lsp.buf_request_sync(buffer, "textDocument/" .. method, params, 30000))
    return answer.result
  end
  vim.fn.search("its \\zs\\a")
  wait_for("symbols", function() return #ask("documentSymbol") > 0 end)
  wait_for("references", function() return #ask("references") > 1 end)

  vim.lsp.buf.rename("new name")
  wait_for("rename", function() return has("its new name") end)
  vim.cmd("silent wall")
  local said = vim.fn.system({ "rulebook", "test", folder })
  assert(vim.v.shell_error == 0, said)
  print("the renamed rules pass their examples\n")
end

vim.api.nvim_create_autocmd("VimEnter", {
  nested = true,
  callback = function()
    local passed, fault = pcall(check)
    if not passed then
      print(fault .. "\n")
    end
    vim.cmd(passed and "qall!" or "cquit")
  end,
})
