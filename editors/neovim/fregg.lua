-- Starts `fregg lsp` for models and rule files. For Neovim 0.7 and later: copy it to ~/.config/nvim/plugin/.
local client
vim.api.nvim_create_autocmd({ "BufReadPost", "BufNewFile" }, {
  pattern = { "*.hyb", "*.kyx", "*.kya", "*.rules" },
  callback = function(event)
    if event.match:find("/rules%.d/") then return end -- These belong to udev and polkit.
    local config = { name = "fregg", cmd = { "fregg", "lsp" }, root_dir = vim.fn.getcwd(), init_options = vim.g.fregg }
    config.flags = { debounce_text_changes = 0 }
    if not (client and vim.lsp.get_client_by_id(client)) then client = (vim.lsp.start or vim.lsp.start_client)(config) end
    if not client then return end
    vim.lsp.buf_attach_client(event.buf, client)
    vim.bo[event.buf].omnifunc, vim.bo[event.buf].tagfunc = "v:lua.vim.lsp.omnifunc", "v:lua.vim.lsp.tagfunc"
    vim.diagnostic.config({ virtual_text = true, update_in_insert = true }, vim.lsp.diagnostic.get_namespace(client))
  end,
})
