;;;; The one table of operations, the control thread, and the agent's start.

(in-package "LISPMUX-AGENT")

(defparameter *operations*
  ;; op            how          function                part           contrib
  '(("eval"        :evaluation  evaluate-operation)
    ("load"        :evaluation  load-source)
    ("enter"       :evaluation  enter-module)
    ("read"        :evaluation  read-source             "checking")
    ("forget"      :evaluation  forget                  "forgetting")
    ("test"        :evaluation  run-tests               "testing")
    ("trace"       :evaluation  set-traces              "tracing")
    ("run"         :evaluation  run-script              "program")
    ("debug"       :evaluation  show-level)
    ("restart"     :evaluation  invoke-chosen-restart)
    ("abort"       :evaluation  abort-level)
    ("interrupt"   :at-once     interrupt-request)
    ("signal"      :at-once     signal-request)
    ("input"       :at-once     receive-input)
    ("source"      :at-once     receive-source)
    ("project"     :at-once     receive-project)
    ("release"     :at-once     release-handles)
    ("leave"       :at-once     leave)
    ("complete"    :keystroke   complete                "questions")
    ("describe"    :question    describe-name           "descriptions")
    ("macroexpand" :question    expand-code             "expansions")
    ("apropos"     :question    find-names              "questions")
    ("modules"     :question    list-modules            "questions")
    ("definition"  :question    find-definitions        "locations")
    ("binding"     :question    find-bindings           "keys")
    ("inspect"     :question    inspect-value           "inspector")))

(defvar *handles* (make-hash-table :synchronized t) "The values that the inspector holds for clients.")

(defun evaluate-operation ()
  (cond ((field "profile") (need "profiling") (funcall 'call-profiled #'evaluate-code))
        (t (evaluate-code))))

(defun interrupt-request ()
  (interrupt (number-field "id")))

(defun signal-request ()
  (if (and *program* (eql (request-id *program*) (number-field "id")))
      (funcall 'signal-program *program*)
      (interrupt-request)))

(defun receive-input ()
  (let ((request (find-request (number-field "id"))))
    (when request (give-input request (message-input) (field "eof")))))

(defun receive-source ()
  (let ((request (find-request (number-field "id"))))
    (when request
      (setf (request-source request) *message*)
      (announce request))))

(defun release-handles ()
  (dolist (handle (fields "handle"))
    (remhash (parse-integer handle) *handles*)))

(defun operation ()
  (rest (assoc (field "op") *operations* :test #'equal)))

(defun accept (conclude)
  (let ((request (make-request :id (number-field "id") :each (field "each") :debug (field "debug")
                               :breaks (field "breaks") :conclude conclude)))
    (setf (request-ports request) (make-ports request))
    (open-request request)))

(defun serve (request function)
  (flet ((work ()
           (await-project)
           (restart-case (call-collecting-warnings function)
             (abort ()
               :report "Abort this evaluation."
               (stop request (aborted request))))))
    (perform request (lambda () (call-with-ports request #'work)))))

(defun evaluation (function &optional part)
  (lambda ()
    (when part (need part))
    (funcall function)))

(defun serve-request ()
  "Serves the next request on the REPL's thread."
  (sb-sys:without-interrupts
    (let* ((*message* (read-message *requests*))
           (request (accept #'conclude-evaluation)))
      (mark (list :mark :start :id (request-id request)))
      (sb-sys:allow-with-interrupts (serve request (apply #'evaluation (rest (operation))))))))

(defun serve-aside (request function &optional (spawn #'spawn))
  (let ((message *message*))
    (setf (request-debug request) nil
          (request-breaks request) nil)
    (funcall spawn (field "op") (lambda ()
                                  (let ((*message* message))
                                    (call-like-repl (lambda () (serve request function))))))))

(defun answer (request outcome)
  (let ((failure (getf outcome :error)))
    (send :type :answer :id (request-id request)
          :result (getf outcome :result)
          :error (cond ((getf outcome :result) nil)
                       ((null failure) '(:type :interrupted :message "The question was interrupted."))
                       (t (list :type (if (equal (getf failure :type) "not-found") :not-found :question-failed)
                                :message (getf failure :message)))))))

(defun ask (function part &optional contrib)
  (need part contrib)
  (stop-if-interrupted)
  (let ((*package* (if (place-name) (or (loaded-package (place-name)) *top-level*) *package*)))
    (stop *running* (list :result (funcall function)))))

(defun serve-control ()
  (let ((*message* (read-message *control*)))
    (destructuring-bind (how function &rest needs) (operation)
      (ecase how
        (:at-once (funcall function))
        (:evaluation (serve-aside (accept #'reply) (apply #'evaluation function needs)))
        ((:question :keystroke)
         (serve-aside (accept #'answer) (lambda () (apply #'ask function needs))
                      (if (eq how :keystroke) #'call-soon #'spawn))))
      t)))

(defun await-control ()
  (or (inbox-holds-more-p *control*) (wait-for-descriptor (inbox-descriptor *control*) :input)))

(defvar *exit-caught* nil "True while tests run, whose exit must not end the session.")

(defun note-exit (exit &rest arguments)
  (when (and *exit-caught* (not *forked*)) (throw 'exit (getf arguments :code)))
  (when (programs-thread-p) (apply 'exit-program arguments))
  (setf *exiting* t)
  (apply exit arguments))

(defun flush-and-exit (os-exit &rest arguments)
  (mapc #'drain-pipes *live*)
  (flush-output)
  (apply os-exit arguments))

(defun follow-sbcl ()
  (wrap 'invoke-debugger #'intercept-debugger)
  (wrap 'eval #'call-explicitly)
  (wrap 'compile #'call-explicitly)
  (wrap 'load #'load-watched)
  (wrap 'compile-file #'compile-watched)
  (when (have "loading") (wrap 'read-preserving-whitespace #'read-watched))
  (wrap 'require #'require-noticed)
  (wrap 'sb-thread:make-thread #'make-owned-thread)
  (wrap 'sb-thread:list-all-threads #'list-users-threads t)
  (wrap 'sb-sys:make-fd-stream #'make-owned-fd-stream)
  (wrap 'sb-ext:run-program #'run-owned-program)
  (wrap 'sb-ext:process-wait #'wait-for-owned-process)
  (wrap (private 'print-compiler-condition) #'note-compiler-condition)
  (wrap (private 'summarize-compilation-unit) #'summarize-quietly))

(defun start-chores ()
  (add-chore "control" #'await-control #'serve-control)
  (add-chore "output" #'await-flush #'flush-due-output))

(defun start ()
  (setf (sb-ext:symbol-global-value 'sb-ext:*default-external-format*) :utf-8
        sb-ext:*default-c-string-external-format* :utf-8)
  (let ((native *debug-loop-fun*))
    (push (lambda (on) (setf *debug-loop-fun* (if on #'debugger-loop native))) *switches*))
  (dolist (switch *switches*) (funcall switch t))
  (open-channel)
  (adopt-project *setup*)
  (open-terminal)
  (start-chores)
  (follow-sbcl)
  (wrap 'sb-ext:save-lisp-and-die #'save-without-agent)
  (wrap 'sb-ext:exit #'note-exit)
  (wrap 'sb-sys:os-exit #'flush-and-exit)
  (wrap (private 'toplevel-repl) #'start-top-level)
  (notice-fork)
  (send-hello))
